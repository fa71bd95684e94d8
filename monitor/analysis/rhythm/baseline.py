"""Whether a stretch without beats is a quiet baseline, against the usual size of the ECG."""

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto
from statistics import median

import numpy as np

from monitor.analysis.findings import FS, FoundBeat, WaveKind, samples
from monitor.analysis.rhythm.recent_waves import WAVE_LAG, RecentWaves, without
from monitor.analysis.rhythm.shapes import broad_waves
from monitor.analysis.rhythm.waveform import RATE, Waveform, WaveformScores
from monitor.events import Label
from replay.recording import Signal


@dataclass(frozen=True)
class BaselineSettings:
    """These were tuned on the ICU alarms, the mitdb training records and simulated standstill.

    Sizes are shares of the patient's usual QRS complex, so gain and units do not matter.
    """

    default_qrs_mv: float = 0.4
    """Before any beat has been seen. In other units, a quiet line is then `low_signal`."""
    quiet_size: float = 0.6
    min_vf_size: float = 0.06
    beatless_s: float = 2.5
    max_swing_ratio: float = 1.5
    """A loose lead picks up mains hum, which the filters would turn into a flat line. So the
    unfiltered signal of a quiet baseline is at most this many times its usual size."""
    displaced_size: float = 0.65
    drift_size: float = 0.1
    settling_s: float = 2.8
    """After an overload, the level is displaced and drifts back."""
    rail_size: float = 0.4
    """At a rail, the level is this far from the baseline and beyond the whole of the ECG, and the
    signal is finer than any VF."""
    missed_qrs_size: float = 0.55
    spike_size: float = 0.12
    """The most that is left of a pacing spike in the band of broad waves."""
    max_rest_share: float = 0.6
    """Before any beat has been seen, the signal is quiet if this share of its size is left without
    its P waves and pacing spikes."""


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

    def __init__(self, waveform: Waveform, waves: RecentWaves) -> None:
        self._waveform, self._waves = waveform, waves
        self.reset()

    def reset(self) -> None:
        """Forget the patient."""
        self.qrs_size = _SETTINGS.default_qrs_mv
        """The usual size of a QRS complex."""
        self._sizes: deque[float] = deque(maxlen=31)
        self._swings: deque[float] = deque(maxlen=15)
        self._drifts: deque[float] = deque(maxlen=15)
        self._paced_share = 0.0
        self.forget_level()

    def forget_level(self) -> None:
        """Forget where the baseline lay, as after an outage."""
        self._levels: deque[float] = deque(maxlen=4)
        self._ranges: deque[tuple[float, float]] = deque(maxlen=4)
        self._level: float | None = None
        self._furthest = 0.0

    @property
    def has_seen_beats(self) -> bool:
        """Sizes are against this patient's own beats."""
        return bool(self._sizes)

    def learn(self, beat: FoundBeat) -> None:
        """Take a beat that is surely a QRS complex."""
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
        level, qrs = scores.level, self.qrs_size
        drift, self._level = 0.0 if self._level is None else abs(level - self._level), level
        if beatless_s < _SETTINGS.beatless_s:
            self._swings.append(scores.swing)
            self._drifts.append(drift)
            self._levels.append(level)
            if beatless_s < 1.5:
                self._ranges.append((scores.lowest, scores.highest))
            self._furthest = 0.0
            return BaselineState.QUIET
        loudest = 4 * qrs
        if self._sizes and self._levels:
            away = abs(level - self._levels[0])
            self._furthest = max(self._furthest, away, max(self._levels) - min(self._levels))
            moving = drift > max(_SETTINGS.drift_size * qrs, 2 * median(self._drifts))
            displaced = self._furthest > _SETTINGS.displaced_size * qrs
            if beatless_s > _SETTINGS.settling_s and moving and displaced:
                return BaselineState.SETTLING
            if away > _SETTINGS.rail_size * qrs and self._is_at_limit(scores):
                return BaselineState.RAIL
            loudest = _SETTINGS.max_swing_ratio * median(self._swings)
        if scores.ventricular > 0.5 and not self.is_too_fine(scores):
            return BaselineState.BUSY
        quiet = self.is_quiet(scores) and scores.swing < loudest
        quiet = quiet or self.is_only_spikes(now - 2 * FS, now, now)
        if quiet or self._holds_only_p_waves_or_spikes(now, scores, loudest):
            return BaselineState.QUIET
        return BaselineState.BUSY

    def hides_beat(self, start: int, stop: int, now: int, size: float = math.inf) -> bool:
        """Tell whether something between two beats is as steep as a QRS complex.

        `size` is that of the second beat, in case the signal has shrunk.
        """
        start, stop = start + samples(0.45), stop - samples(0.25)
        waves = self._waves.between(start, stop, now, WaveKind.P, WaveKind.SPIKE)
        between = without(waves, self._waveform.excerpt(start, stop, now), stop, RATE)
        steepest = np.abs(between[4:] - between[:-4]).max(initial=0)
        steep = steepest > _SETTINGS.missed_qrs_size * min(size, self.qrs_size)
        return bool(steep) and not self.is_only_spikes(start, stop, now)

    def is_only_spikes(self, start: int, stop: int, now: int) -> bool:
        """Tell whether a paced patient's signal has sharp deflections but no broad ones.

        This finds spikes that a front end has smeared too much for the delineator.
        """
        if self._paced_share < 0.3:
            return False
        signal = self._waveform.excerpt(start, stop, now)
        if len(signal) < RATE // 5:
            return False
        size = min(self.qrs_size, np.ptp(signal))
        return bool(np.ptp(broad_waves(signal)) < _SETTINGS.spike_size * size)

    def _is_at_limit(self, scores: WaveformScores) -> bool:
        fine = _SETTINGS.min_vf_size * self.qrs_size
        if scores.swing > fine or not self._ranges:
            return False
        lowest, highest = self._ranges[0]
        return not lowest + fine < scores.level < highest - fine

    def _holds_only_p_waves_or_spikes(
        self, now: int, scores: WaveformScores, loudest: float
    ) -> bool:
        """Judge the last 2 s whose waves are known."""
        stop = now - WAVE_LAG - samples(0.1)
        if self._waves.between(stop - 2 * FS, stop, now, WaveKind.QRS):
            return False
        excerpt = self._waveform.excerpt(stop - 2 * FS, stop, now)
        waves = self._waves.between(stop - 2 * FS, stop, now, WaveKind.P, WaveKind.SPIKE)
        # Spikes make the unfiltered signal large too, so with them its size says nothing of hum.
        spikes = len(self._waves.between(stop - 3 * FS, stop, now, WaveKind.SPIKE)) > 1
        if (
            not waves
            or len(excerpt) < RATE
            or (scores.swing >= loudest and self._sizes and not spikes)
        ):
            return False
        rest, whole = (
            float(np.ptp(x - _trend(x))) for x in (without(waves, excerpt, stop, RATE), excerpt)
        )
        if scores.size > 2 * whole:
            return False  # Something larger has begun since.
        if self._sizes:
            return rest < _SETTINGS.quiet_size * self.qrs_size
        return rest < _SETTINGS.max_rest_share * whole


def _trend(signal: Signal) -> Signal:
    time = np.linspace(-1, 1, len(signal))
    return np.asarray(np.polyval(np.polyfit(time, signal, 3), time))
