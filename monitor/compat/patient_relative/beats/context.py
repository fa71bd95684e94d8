"""What the beat stages have learned about one patient."""

from typing import NamedTuple

import numpy as np

from monitor.compat.patient_relative.beats.delineation import P_FRAMES, WaveMark
from monitor.compat.patient_relative.beats.detector import Detection
from monitor.compat.patient_relative.beats.history import BeatHistory
from monitor.compat.patient_relative.beats.preprocessor import Preprocessor
from monitor.compat.patient_relative.beats.shape import P_WAVE, WINDOW
from monitor.compat.patient_relative.beats.templates import TemplateMemory, Trait
from monitor.compat.patient_relative.beats.timing import HISTORY_BEATS
from monitor.compat.patient_relative.waves.traces import WaveTraces
from replay.recording import Signal


class PatientContext:
    """The histories that `BeatMeasurements` reads and extends. They outlast short gaps."""

    def __init__(self) -> None:
        self._beat_count = 0
        self._latest: Detection | None = None
        self.rr_s = BeatHistory(HISTORY_BEATS)
        self.templates = TemplateMemory(traits=Trait.MARKS + WaveMark.P_TRACE + P_FRAMES)
        self.deviations = BeatHistory(32, 11)
        self.p_waves = BeatHistory(3, P_WAVE.stop - P_WAVE.start)
        self.p_evidence = BeatHistory(13, 4)
        self.usual_beats = BeatHistory(10, 2)
        self.dominant: tuple[Signal, float] | None = None
        """The latest dominant beat at unit size, and the logarithm of its real size."""

    @property
    def dominant_beat(self) -> Signal | None:
        """The dominant beat at 360 Hz, from 0.3 s before its centre to 0.4 s after."""
        if self.dominant is None:
            return None
        wave, log_size = self.dominant
        return np.asarray(np.exp(log_size) * np.interp(np.arange(-108, 144), WINDOW, wave))

    def number(
        self, preprocessor: Preprocessor, traces: WaveTraces, beats: list[Detection]
    ) -> "NewBeats":
        """Number the patient's next beats, which must then be given to `BeatMeasurements`.

        The first may be the latest beat again, now that what followed it is known.
        """
        first = self._beat_count - (beats[0] is self._latest)
        self._beat_count, self._latest = first + len(beats), beats[-1]
        return NewBeats(self, preprocessor, traces, beats, first)


class NewBeats(NamedTuple):
    """One or more beats of a patient, the signal that they are in, and the first one's number."""

    context: PatientContext
    preprocessor: Preprocessor
    traces: WaveTraces
    beats: list[Detection]
    first: int
