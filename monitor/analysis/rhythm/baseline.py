"""Whether a stretch without beats is a quiet baseline, against the usual size of the ECG."""

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto
from statistics import median

import numpy as np

from monitor.analysis.findings import FS, FoundBeat, ProvisionalBeat
from monitor.analysis.rhythm.shapes import are_alike, broad_waves
from monitor.analysis.rhythm.waveform import RATE, Waveform, WaveformScores
from monitor.events import Label
from replay.recording import Signal


@dataclass(frozen=True)
class BaselineSettings:
    """These were tuned on the ICU alarms, the mitdb training records and simulated standstill.

    Sizes are shares of the patient's usual QRS complex, so gain and units do not matter.
    """

    default_qrs_mv: float = 0.4
    """Before any beat has been seen. In other units, the result is at worst `noise`."""
    quiet_size: float = 0.6
    min_vf_size: float = 0.06
    beatless_s: float = 2.5
    max_swing_ratio: float = 1.5
    """A loose lead picks up mains hum, which the filters would turn into a flat line. So the
    unfiltered signal of a quiet baseline is at most this many times its usual size."""
    displaced_size: float = 0.65
    drift_size: float = 0.1
    blocked_size: float = 0.015
    settling_s: float = 2.8
    """After an overload, the level is displaced, and it drifts back or the ECG is blocked."""
    flat_size: float = 0.005
    rail_size: float = 2.0
    """At a rail, the level is displaced and flat, or this far off and finer than any VF."""
    missed_qrs_size: float = 0.55
    small_size: float = 0.3
    tiny_size: float = 0.15
    spike_size: float = 0.12
    """The most that is left of a pacing spike in the band of broad waves."""
    max_p_slope_per_s: float = 44
    max_t_slope_per_s: float = 19
    """The steepest slopes of a P and a T wave, in their own heights a second."""
    max_t_slope_share: float = 0.27
    """The steepest slope of a T wave against its QRS complex's."""
    latest_t_s: float = 0.62


_SETTINGS = BaselineSettings()


class BaselineState(Enum):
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
        self.qrs_size = _SETTINGS.default_qrs_mv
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
            self.qrs_size = sorted(self._sizes)[(len(self._sizes) - 1) // 2]

    def is_too_fine(self, scores: WaveformScores) -> bool:
        """Tell whether the signal is so small that, whatever its shape, it is not VF or noise."""
        return scores.size < _SETTINGS.min_vf_size * self.qrs_size

    def is_quiet(self, scores: WaveformScores) -> bool:
        """Tell whether the filtered signal is too small to hold a QRS complex."""
        return scores.size < _SETTINGS.quiet_size * self.qrs_size

    def state(self, scores: WaveformScores, now: int, beatless_s: float) -> BaselineState:
        """Take the scores at `now`, which is `beatless_s` after the last beat."""
        drift = 0.0 if self._level is None else abs(scores.level - self._level)
        self._level = scores.level
        if beatless_s < _SETTINGS.beatless_s:
            self._swings.append(scores.swing)
            self._drifts.append(drift)
            self._levels.append(scores.level)
            self._furthest = 0.0
            return BaselineState.QUIET
        qrs = self.qrs_size
        if self._sizes and self._levels:
            away = abs(scores.level - self._levels[0])
            self._furthest = max(self._furthest, away, max(self._levels) - min(self._levels))
            moving = drift > max(_SETTINGS.drift_size * qrs, 2 * median(self._drifts))
            blocked = scores.size < _SETTINGS.blocked_size * qrs and away < self._furthest / 2
            displaced = self._furthest > _SETTINGS.displaced_size * qrs
            if beatless_s > _SETTINGS.settling_s and (moving or blocked) and displaced:
                return BaselineState.SETTLING
            far = away > _SETTINGS.rail_size * qrs
            flat = scores.swing < (_SETTINGS.min_vf_size if far else _SETTINGS.flat_size) * qrs
            if flat and away > _SETTINGS.displaced_size * qrs:
                return BaselineState.RAIL
            loudest = _SETTINGS.max_swing_ratio * median(self._swings)
        else:
            loudest = 4 * qrs
        fibrillating = scores.ventricular > 0.5 and not self.is_too_fine(scores)
        quiet = self.is_quiet(scores) and scores.swing < loudest and not fibrillating
        if quiet or self._holds_only_spikes(self._waveform.excerpt(now - 2 * FS, now, now)):
            return BaselineState.QUIET
        return BaselineState.BUSY

    def hides_beat(self, start: int, stop: int, now: int, size: float = math.inf) -> bool:
        """Tell whether something between two beats is as steep as a QRS complex.

        `size` is that of the second beat, in case the signal has shrunk.
        """
        between = self._waveform.excerpt(start + round(0.45 * FS), stop - round(0.25 * FS), now)
        steepest = np.abs(between[4:] - between[:-4]).max(initial=0)
        steep = steepest > _SETTINGS.missed_qrs_size * min(size, self.qrs_size)
        return bool(steep) and not self._holds_only_spikes(between)

    def is_false(self, beat: FoundBeat) -> bool:
        """Tell whether a beat is a P wave, T wave or spike, which would hide a failing heart."""
        if beat.label is not Label.N and self._is_t_wave(beat):
            return True
        small = beat.amplitude < _SETTINGS.small_size * self.qrs_size
        if small or self._is_paced:
            doubtful = beat.qrs_probability < 0.8 or beat.noise > 0.5
            tiny = doubtful and beat.amplitude < _SETTINGS.tiny_size * self.qrs_size
            if self.looks_false(beat, tiny, small):
                return True
        if not small:
            self._full_sized.append(beat.index)
            self._examples = None
        return False

    def looks_false(
        self, found: FoundBeat | ProvisionalBeat, tiny: bool = False, small: bool = True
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
        if not small or (size := _extent(peak)) > 1.3 * _SETTINGS.small_size * self.qrs_size:
            return False
        if _steepest(peak) > _SETTINGS.max_p_slope_per_s * size and not tiny:
            return False
        if self._examples is None:
            self._examples = [self._waveform.around(index, found.due) for index in self._full_sized]
        return not any(are_alike(shape, example) for example in self._examples)

    def _is_t_wave(self, beat: FoundBeat) -> bool:
        """In a slow rhythm, a tall T wave comes late enough to pass for a premature beat."""
        before = self._full_sized
        if (
            len(before) < 2
            or before[-1] - before[-2] < FS
            or beat.index - before[-1] > _SETTINGS.latest_t_s * FS
        ):
            return False
        wave, qrs = (self._waveform.around(index, beat.due) for index in (beat.index, before[-1]))
        if len(wave) != len(qrs) or _extent(wave) > 0.8 * _extent(qrs):
            return False
        slope = _steepest(wave)
        blunt = slope < _SETTINGS.max_t_slope_per_s * _extent(wave)
        return blunt and slope < _SETTINGS.max_t_slope_share * _steepest(qrs)

    @property
    def _is_paced(self) -> bool:
        return self._paced_share > 0.3

    def _holds_only_spikes(self, signal: Signal) -> bool:
        if not self._is_paced or len(signal) < RATE // 5:
            return False
        size = min(self.qrs_size, _extent(signal))
        return _extent(broad_waves(signal)) < _SETTINGS.spike_size * size


def _extent(signal: Signal) -> float:
    """Return the peak-to-peak size. On so few samples this is several times as fast as `ptp`."""
    return float(signal[signal.argmax()] - signal[signal.argmin()])


def _steepest(signal: Signal) -> float:
    return float(np.abs(np.diff(signal)).max()) * RATE
