"""Whether a stretch without beats is a living baseline, against what is usual for the patient."""

import math
from collections import deque
from enum import Enum, auto
from statistics import median

import numpy as np

from monitor.analysis.findings import FS, FoundBeat, Sighting
from monitor.analysis.rhythm.shapes import are_alike, broad_waves
from monitor.analysis.rhythm.waveform import RATE, Verdict, Waveform
from monitor.events import Label
from replay.recording import Signal

# Sizes are against the patient's QRS complexes.
_QUIET = 0.6
_FINEST_VF = 0.06
_DEAD, _BLOCKED = 0.005, 0.015
_DISPLACED, _DRIFTING, _RAIL = 0.65, 0.1, 2.0
_SMALL, _TINY = 0.3, 0.15
_SPIKE = 0.12
_UNKNOWN_QRS = 0.4
"""In mV, before any beat has been seen. In other units, the result is at worst `noise`."""

_BLUNT = 44
"""The steepest slope of a P wave, in its own heights a second."""
_T_BLUNT, _T_SLOPE = 19, 0.27
"""The same of a T wave, and that slope against its QRS complex's."""
_SLOW, _LATEST_T = FS, round(0.62 * FS)


class State(Enum):
    """What the signal between beats looks like."""

    QUIET = auto()
    """Too small to hold this patient's QRS complexes."""
    BUSY = auto()
    SETTLING = auto()
    """An amplifier is coming back from an overload, and passes no ECG meanwhile."""
    RAIL = auto()


class Baseline:
    """Learns the size of the patient's signal while there are beats, to judge it without them."""

    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self.reset()

    def reset(self) -> None:
        """Forget the patient."""
        self.qrs = _UNKNOWN_QRS
        """The usual size of a QRS complex."""
        self._sizes: deque[float] = deque(maxlen=31)
        self._swings: deque[float] = deque(maxlen=15)
        self._drifts: deque[float] = deque(maxlen=15)
        self._full_sized: deque[int] = deque(maxlen=3)
        self._examples: list[Signal] | None = None
        self._paced_share = 0.0
        self.forget_level()

    def forget_level(self) -> None:
        """Forget where the baseline lay, as after an outage."""
        self._levels: deque[float] = deque(maxlen=4)
        self._level: float | None = None
        self._furthest = 0.0

    @property
    def has_seen_beats(self) -> bool:
        """Sizes are against this patient's own beats."""
        return bool(self._sizes)

    def learn(self, beat: FoundBeat) -> None:
        """Take a readable beat."""
        self._paced_share += 0.1 * (beat.paced - self._paced_share)
        # Beside large V beats, the patient's own could pass for P waves.
        if beat.label is not Label.V or len(self._sizes) < 3:
            self._sizes.append(beat.amplitude)
            self.qrs = sorted(self._sizes)[(len(self._sizes) - 1) // 2]

    def is_too_fine(self, verdict: Verdict) -> bool:
        """Tell whether the signal is so small that, whatever its shape, it is not VF or noise."""
        return verdict.size < _FINEST_VF * self.qrs

    def is_quiet(self, verdict: Verdict) -> bool:
        """Tell whether the filtered signal is too small to hold a QRS complex."""
        return verdict.size < _QUIET * self.qrs

    def state(self, verdict: Verdict, now: int, silent_s: float) -> State:
        """Take the verdict at `now`, which is `silent_s` after the last beat."""
        drift = 0.0 if self._level is None else abs(verdict.level - self._level)
        self._level = verdict.level
        if silent_s < 2.5:
            self._swings.append(verdict.swing)
            self._drifts.append(drift)
            self._levels.append(verdict.level)
            self._furthest = 0.0
            return State.QUIET
        qrs = self.qrs
        if self._sizes and self._levels:
            away = abs(verdict.level - self._levels[0])
            self._furthest = max(self._furthest, away, max(self._levels) - min(self._levels))
            moving = drift > max(_DRIFTING * qrs, 2 * median(self._drifts))
            blocked = verdict.size < _BLOCKED * qrs and away < self._furthest / 2
            if silent_s > 2.8 and (moving or blocked) and self._furthest > _DISPLACED * qrs:
                return State.SETTLING
            dead = away > _DISPLACED * qrs and verdict.swing < _DEAD * qrs
            if dead or (away > _RAIL * qrs and verdict.swing < _FINEST_VF * qrs):
                return State.RAIL
            # A loose lead picks up mains hum, which the filters would turn into a flat line.
            loudest = 1.5 * median(self._swings)
        else:
            loudest = 4 * qrs
        fibrillating = verdict.ventricular > 0.5 and not self.is_too_fine(verdict)
        quiet = self.is_quiet(verdict) and verdict.swing < loudest and not fibrillating
        if quiet or self._holds_only_spikes(self._waveform.excerpt(now - 2 * FS, now, now)):
            return State.QUIET
        return State.BUSY

    def hides_beat(self, start: int, stop: int, now: int, size: float = math.inf) -> bool:
        """Tell whether something between two beats is as steep as a QRS complex.

        `size` is that of the second beat, in case the signal has shrunk.
        """
        between = self._waveform.excerpt(start + round(0.45 * FS), stop - round(0.25 * FS), now)
        steepest = np.abs(between[4:] - between[:-4]).max(initial=0)
        return bool(steepest > 0.55 * min(size, self.qrs)) and not self._holds_only_spikes(between)

    def is_false(self, beat: FoundBeat) -> bool:
        """Tell whether a beat is a P wave, T wave or spike, which would hide a failing heart."""
        if beat.label is not Label.N and self._is_t_wave(beat):
            return True
        small = beat.amplitude < _SMALL * self.qrs
        if small or self._is_paced:
            doubtful = beat.certainty < 0.8 or beat.noise > 0.5
            if self.looks_false(beat, doubtful and beat.amplitude < _TINY * self.qrs, small):
                return True
        if not small:
            self._full_sized.append(beat.index)
            self._examples = None
        return False

    def looks_false(
        self, found: FoundBeat | Sighting, tiny: bool = False, small: bool = True
    ) -> bool:
        """Tell whether a wave is a pacing spike that did not capture, or a P wave.

        A P wave is small, and blunt or `tiny`. After a drop in gain, the shape stays as it was.
        """
        shape = self._waveform.around(found.index, found.due)
        peak = shape[3:-8]
        if len(self._sizes) < 5 or len(peak) < 8:
            return False
        if self._holds_only_spikes(shape):
            return True
        if not small or (size := _extent(peak)) > 1.3 * _SMALL * self.qrs:
            return False
        if _steepest(peak) > _BLUNT * size and not tiny:
            return False
        if self._examples is None:
            self._examples = [self._waveform.around(index, found.due) for index in self._full_sized]
        return not any(are_alike(shape, example) for example in self._examples)

    def _is_t_wave(self, beat: FoundBeat) -> bool:
        """In a slow rhythm, a tall T wave comes late enough to pass for a premature beat."""
        before = self._full_sized
        if (
            len(before) < 2
            or before[-1] - before[-2] < _SLOW
            or beat.index - before[-1] > _LATEST_T
        ):
            return False
        wave, qrs = (self._waveform.around(index, beat.due) for index in (beat.index, before[-1]))
        if len(wave) != len(qrs) or _extent(wave) > 0.8 * _extent(qrs):
            return False
        slope = _steepest(wave)
        return slope < _T_SLOPE * _steepest(qrs) and slope < _T_BLUNT * _extent(wave)

    @property
    def _is_paced(self) -> bool:
        return self._paced_share > 0.3

    def _holds_only_spikes(self, signal: Signal) -> bool:
        if not self._is_paced or len(signal) < RATE // 5:
            return False
        return _extent(broad_waves(signal)) < _SPIKE * min(self.qrs, _extent(signal))


def _extent(signal: Signal) -> float:
    """Return the peak-to-peak size. On so few samples this is several times as fast as `ptp`."""
    return float(signal[signal.argmax()] - signal[signal.argmin()])


def _steepest(signal: Signal) -> float:
    return float(np.abs(np.diff(signal)).max()) * RATE
