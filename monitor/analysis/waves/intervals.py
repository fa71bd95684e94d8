"""Measures PR, QRS, QT and RMSSD, and writes them into each second's vitals."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import add
from statistics import median
from typing import NamedTuple

import numpy as np

from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.filters import SMOOTH
from monitor.analysis.findings import FS, NOISE_LAG_S, Wave
from monitor.analysis.signal_inputs import LOOK_AHEAD, TICK
from monitor.analysis.waves.beats import (
    MAX_PR_S,
    MAX_QT_S,
    PR_TOLERANCE_MS,
    BeatWaves,
    WaveMatcher,
)
from monitor.analysis.waves.hrv import WINDOW_S, Rmssd
from monitor.events import Beat, Event, Label, Quality, Rhythm, Vitals
from replay.recording import Signal

MAX_BEAT_AGE_S = 12
"""The intervals are medians over the usual beats of this time."""
MAX_LATEST_AGE_S = 5
"""An interval is withheld unless a beat of this time agrees with it."""
MIN_BEATS = 3
MIN_AGREEING_SHARE = 0.6
QRS_TOLERANCE_MS, QT_TOLERANCE_MS = 20, 35
MAX_RMSSD_TO_RR_WITHOUT_P = 0.15
"""More irregular beats without P waves are likely AF that has not been named yet."""
MEDIAN_BEAT_S = 0.45, 0.65
"""What the median beat shows before and after the R peak."""

_SETTLED_S = MAX_QT_S + (LOOK_AHEAD + TICK) / FS
"""By this long after an R peak, all of the beat's waves are known."""
_MAX_LABEL_DELAY_S = 10
_WITHOUT_INTERVALS = (Rhythm.SVT, Rhythm.VT, Rhythm.VF, Rhythm.ASYSTOLE, Rhythm.UNREADABLE)

Report = Callable[[BeatWaves], None] | None


@dataclass(frozen=True, slots=True)
class MedianBeat:
    """The median of the beats on which the intervals were measured."""

    signal: Signal
    """At 360 Hz, below 40 Hz, in the units of the input."""
    waves: BeatWaves
    """Its times are seconds from the first sample of `signal`."""
    beats: int


class _Measured(NamedTuple):
    t: float
    pr_ms: float | None
    qrs_ms: float | None
    qt_ms: float | None
    beat: Beat
    waves: BeatWaves


class IntervalMeter:
    """Joins beats with their waves, and gives the intervals on which recent usual beats agree."""

    def __init__(self) -> None:
        self._signal: SignalBuffer | None = None
        self._waves: deque[Wave] = deque()
        self._waiting: deque[Beat] = deque()
        self._recent: deque[_Measured] = deque()
        self._usual: list[_Measured] = []
        self._vitals: Vitals | None = None
        self._matcher = WaveMatcher()
        self._rmssd = Rmssd()

    def add(self, signal: SignalBuffer, waves: list[Wave]) -> None:
        """Take the next waves of a stretch of signal, before the events that they led to."""
        self._signal = signal
        self._waves += waves

    def measure(self, events: list[Event], report: Report = None) -> list[Event]:
        """Return the next events with the measurements filled in, and `report` settled beats."""
        for place, event in enumerate(events):
            if isinstance(event, Beat):
                self._waiting.append(event)
                self._rmssd.add(event)
            elif isinstance(event, Vitals):
                self._settle(event.t - _SETTLED_S, round(event.t * FS), report)
                events[place] = self._vitals = self._complete(event)
        return events

    def finish(self, report: Report = None) -> None:
        """Give the last beats their waves, since the stream has ended."""
        self._settle(np.inf, np.inf, report)

    @property
    def median_beat(self) -> MedianBeat | None:
        """The beat behind the latest intervals, or None if there are none."""
        signal, vitals = self._signal, self._vitals
        if signal is None or vitals is None or vitals.qrs_ms is None:
            return None
        before, after = (round(seconds * FS) + len(SMOOTH) // 2 for seconds in MEDIAN_BEAT_S)
        peaks = np.array([round(each.t * FS) for each in self._usual])
        peaks = peaks[peaks - before >= max(signal.start, (vitals.t - MAX_BEAT_AGE_S - 1) * FS)]
        if not len(peaks):
            return None
        rows = signal.windows(peaks, np.arange(-before, after))
        rows = np.sort(rows - rows.mean(axis=1, keepdims=True), axis=0)
        beat = (rows[len(rows) // 2] + rows[~(len(rows) // 2)]) / 2
        boundaries = _median_boundaries([each.waves for each in self._usual], vitals)
        return MedianBeat(np.convolve(beat, SMOOTH, "valid"), boundaries, len(peaks))

    def _settle(self, until: float, now: float, report: Report) -> None:
        """Find the waves of the beats up to `until` seconds, among those due before index `now`."""
        waves = self._waves
        while self._waiting and self._waiting[0].t <= until:
            beat = self._waiting.popleft()
            self._drop_waves(beat.t - MAX_PR_S)
            last, near = min(now, (beat.t + _SETTLED_S) * FS), []
            for wave in waves:
                if wave.due >= last:
                    break
                near.append(wave)
            found = self._matcher.match(beat.t, near)
            self._recent.append(
                _Measured(beat.t, found.pr_ms, found.qrs_ms, found.qt_ms, beat, found)
            )
            if report:
                report(found)
        self._drop_waves(until - _MAX_LABEL_DELAY_S)

    def _drop_waves(self, before: float) -> None:
        waves, index = self._waves, before * FS
        while waves and waves[0].end < index:
            waves.popleft()

    def _complete(self, vitals: Vitals) -> Vitals:
        now, recent = vitals.t, self._recent
        while recent and recent[0].t < now - MAX_BEAT_AGE_S:
            recent.popleft()
        if vitals.quality is not Quality.GOOD or vitals.rhythm in _WITHOUT_INTERVALS:
            recent.clear()
            self._rmssd.forget(now - NOISE_LAG_S)
            return vitals
        af = vitals.rhythm is Rhythm.AF
        if af or vitals.rhythm is Rhythm.PACED:
            self._rmssd.forget(now - WINDOW_S)
        self._usual = _usual_beats(recent)
        pr = qrs = qt = qtc = None
        if len(self._usual) >= MIN_BEATS:
            times, prs, widths, qts, _, _ = zip(*self._usual, strict=True)
            fresh = min(MIN_BEATS, len(times) - bisect_left(times, now - MAX_LATEST_AGE_S))
            qrs = _agreed(widths, QRS_TOLERANCE_MS, fresh)
            if qrs is not None:
                pr = None if af else _agreed(prs, PR_TOLERANCE_MS, fresh)
                qt = _agreed(qts, QT_TOLERANCE_MS, fresh)
                qtc = _fridericia(qt, [each.beat.rr for each in recent if each.beat.rr])
        rmssd = self._rmssd.value_ms(now)
        if rmssd and pr is None and rmssd * (vitals.hr or 0) / 60_000 > MAX_RMSSD_TO_RR_WITHOUT_P:
            rmssd = None
        return Vitals(
            *(vitals.bed, now, vitals.at, vitals.hr, vitals.rhythm, vitals.quality),
            *(pr, qrs, qt, qtc, rmssd),
        )


def _usual_beats(recent: deque[_Measured]) -> list[_Measured]:
    """Return the normal beats, or the paced ones if they are more."""
    normal = [each for each in recent if each.beat.label is Label.N]
    if 2 * len(normal) >= len(recent):
        return normal
    return max(normal, [each for each in recent if each.beat.label is Label.Q], key=len)


def _agreed(values: Sequence[float | None], tolerance: float, fresh: int) -> int | None:
    """Return the median, if most beats agree with it, and one of the `fresh` last ones does."""
    known = sorted(filter(None, values))
    if not known:
        return None
    middle = (known[len(known) // 2] + known[~(len(known) // 2)]) / 2
    low, high = middle - tolerance, middle + tolerance
    agreeing = bisect_right(known, high) - bisect_left(known, low)
    if agreeing >= MIN_BEATS and agreeing >= MIN_AGREEING_SHARE * len(values):
        for value in values[len(values) - fresh :]:
            if value and low <= value <= high:
                return round(middle)
    return None


def _fridericia(qt_ms: int | None, rr_s: list[float]) -> int | None:
    """Correct QT for the usual RR, taken over pairs of beats so that bigeminy does not skew it."""
    if not qt_ms or len(rr_s) < 2:
        return None
    return round(qt_ms / math.cbrt(median(map(add, rr_s, rr_s[1:])) / 2))


def _median_boundaries(beats: list[BeatWaves], vitals: Vitals) -> BeatWaves:
    """Return boundaries on the median beat that lie as far apart as `vitals` says."""

    def usual(name: str) -> float:
        times = ((getattr(beat, name), beat.t) for beat in beats)
        return MEDIAN_BEAT_S[0] + float(median(at - t for at, t in times if at is not None))

    onset = usual("qrs_onset")
    waves = BeatWaves(MEDIAN_BEAT_S[0], qrs_onset=onset)
    if vitals.qrs_ms is not None:
        waves = replace(waves, qrs_end=onset + vitals.qrs_ms / 1000)
    if vitals.pr_ms is not None:
        waves = replace(waves, p_onset=onset - vitals.pr_ms / 1000, p_end=usual("p_end"))
    if vitals.qt_ms is not None:
        waves = replace(waves, t_onset=usual("t_onset"), t_end=onset + vitals.qt_ms / 1000)
    return waves
