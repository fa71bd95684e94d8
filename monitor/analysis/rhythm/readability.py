"""Whether a disturbed signal can still be read, judged by a small network from what was found."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.model import Model
from monitor.analysis.rhythm.qrs_check import CheckedBeat
from monitor.analysis.rhythm.waveform import WaveformScores

INPUT_KIND = "signal-quality-12s"
CLASSES = ("unreadable",)
SPANS_S = (4, 12)
"""Everything is summed up over each of these."""

_MAX_RR_S = 2.0
_CLEAN_CORRELATION = 0.9


class _Second(NamedTuple):
    noise: float
    organised: float
    size: float


class _BeatQuality(NamedTuple):
    t: float
    noise: float
    correlation: float
    qrs_probability: float
    after_p_wave: bool
    clean_s: float
    """The interval before it, if the beats at both its ends are clean and of the usual shape."""
    log_amplitude: float


class Readability:
    """Keeps a bed's last seconds of waveform scores and beats."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._seconds: deque[_Second] = deque(maxlen=max(SPANS_S))
        self._beats: deque[_BeatQuality] = deque(maxlen=5 * max(SPANS_S))
        self._last_clean = False

    def reset(self) -> None:
        """Forget the signal so far."""
        self._seconds.clear()
        self._beats.clear()

    def add_second(self, noise: float, scores: WaveformScores) -> None:
        """Take the probability that the last 2 s were unreadable, and their other scores."""
        self._seconds.append(_Second(noise, scores.organised, scores.size))

    def add_beat(self, t: float, rr_s: float | None, beat: CheckedBeat) -> None:
        """Take a beat that was given out at `t`."""
        found = beat.found
        clean = found.noise < 0.5 and found.correlation > _CLEAN_CORRELATION
        self._beats.append(
            _BeatQuality(
                t,
                found.noise,
                found.correlation,
                beat.qrs_probability,
                beat.deflection.after_p_wave,
                min(rr_s or 0.0, _MAX_RR_S) * (clean and self._last_clean),
                math.log(found.amplitude + 1e-200),
            )
        )
        self._last_clean = clean

    def probability_unreadable(self, t: float) -> float:
        """Ask the network about the seconds up to `t`."""
        return float(self._model.run(self._network_input(t))[0, 0])

    def _network_input(self, t: float) -> NDArray[np.float32]:
        seconds = np.array(self._seconds)
        beats = np.array(self._beats, float).reshape(-1, len(_BeatQuality._fields))
        row = [len(seconds) / max(SPANS_S), seconds[-1, 0]]
        for span_s in SPANS_S:
            own = beats[beats[:, 0] > t - span_s]
            noise, organised, size = seconds[-span_s:].mean(axis=0)
            count = max(len(own), 1)
            _, *means, clean_s, log_amplitude = own.sum(axis=0) / count
            disturbance = math.log(size + 1e-200) - log_amplitude if len(own) else 0.0
            spread = np.abs(own[:, -1] - log_amplitude).sum() / count
            row += [noise, organised, *means, clean_s * count / span_s, len(own) / span_s / 2]
            row += [math.tanh(disturbance), math.tanh(2 * spread)]
        return np.array([row], np.float32)
