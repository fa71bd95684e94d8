"""Placing rows in time by their stamps.

Stamps are seldom the true times of samples. They are rounded, shared by a packet, or taken by a
computer when a burst arrived. A stamp can be late but not early, so the truth is the lower
envelope of `stamp - row * period`: a step in that envelope is a gap, and a bend is a change of
rate. Rows are resampled only where it bends; otherwise the samples stay exactly as they are.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from replay.readers.text.rows import Spool
from replay.recording import BLOCK, Signal

_MIN_GAP_S = 0.05
"""Shorter losses are bridged."""
_MAX_GAP_S = 6 * 3600.0
"""A longer jump is a clock being set."""
_UNKNOWN_GAP_S = 1.0
_CLOCK_WRAPS_S = (60.0, 3600.0, 43200.0, 86400.0)
_COUNT_WRAPS = (2.0**15, 2.0**16, 2.0**24, 2.0**31, 2.0**32)


@dataclass(frozen=True, slots=True)
class StampStep:
    """How stamps advance, in their own unit."""

    period: float
    lateness: float
    """How late a stamp may be: the length of a packet, or 0 where each row has its own."""


def _without_outliers(stamps: Signal) -> Signal:
    """Replace each lone corrupt stamp with a neighbour. Rising stamps are unchanged."""
    if len(stamps) < 3:
        return stamps
    before, after = stamps[:-2], stamps[2:]
    middle = np.where(before <= after, np.clip(stamps[1:-1], before, after), stamps[1:-1])
    return np.concatenate([stamps[:1], middle, stamps[-1:]])


def measure_step(stamps: Signal) -> StampStep | None:
    """Return the usual step of stamps, or None where they are too few or too coarse to tell."""
    steps = np.diff(_without_outliers(stamps))
    if len(steps) < 2 or not np.any(steps > 0):
        return None
    usual = max(0.0, float(np.median(steps)))
    jumps = np.flatnonzero(steps > 5 * usual)
    in_jumps = len(jumps) * float(np.median(steps[jumps])) if len(jumps) else 0.0
    packets = usual == 0 or (len(jumps) > 2 + len(steps) / 1100 and in_jumps > usual * len(steps))
    marks = jumps + 1 if packets else np.arange(len(stamps))
    if len(marks) < 2:
        return None
    per_mark = float(np.median(np.diff(marks)))
    stride = max(1, min(max(8, round(48 / per_mark)), (len(marks) - 1) // 6))
    marks = marks[::stride]
    rows, spans = np.diff(marks), np.diff(_without_outliers(stamps)[marks])
    periods = spans / rows
    if not np.any(periods > 0):
        return None
    middle = np.percentile(periods[periods > 0], 50, method="lower")
    near = np.abs(periods - middle) <= 0.15 * middle
    period = float(spans[near].sum() / rows[near].sum())
    lateness = float(np.median(steps[jumps])) if packets else 0.0
    back = -steps[(steps < 0) & (steps > -500 * period)]
    if len(back) > 2 + len(steps) / 1100:
        lateness = max(lateness, 3 * float(np.percentile(back, 90)))
    return StampStep(period, lateness)


@dataclass(frozen=True, slots=True)
class RowRun:
    """Rows with no gap among them."""

    first: int
    end: int
    gap: float = 0.0
    """Seconds lost before the first row."""
    seconds: float = 0.0
    steady: bool = True


class StampTimeline:
    """The gaps and the rate of a table, by its stamps."""

    def __init__(self, stamps: Spool, step: StampStep, unit: float) -> None:
        """`unit` is the seconds in one unit of the stamps."""
        self._stamps, self._unit = stamps, unit
        self._period, self.lateness = step.period * unit, step.lateness * unit
        self._window = max(
            4, round(max(1.0, 5 * self.lateness, 5.0 * (self.lateness > 0)) / self._period)
        )
        self._window = min(self._window, BLOCK)
        self.restarts = 0
        """Jumps whose true length is unknown."""
        edges = [(0, 0.0), *self._breaks(), (len(stamps), 0.0)]
        # A fragment of a line at either end of a capture has a stamp far from the rest.
        if len(edges) > 2 and edges[1][0] < 3:
            edges[:2] = [(edges[1][0], 0.0)]
        if len(edges) > 2 and edges[-1][0] - edges[-2][0] < 3:
            edges.pop()
        self.pieces = [
            self._measure(a, min(a + BLOCK, end), gap if a == first else 0.0)
            for (first, gap), (end, _) in itertools.pairwise(edges)
            for a in range(first, end, BLOCK)
        ]
        rows = sum(piece.end - piece.first for piece in self.pieces)
        self.rate = rows / sum(piece.seconds for piece in self.pieces)

    def _seconds(self, first: int, end: int) -> Signal:
        """Return the stamps of some rows in seconds, from the first of them."""
        a, b = max(0, first - 1), min(len(self._stamps), end + 1)
        stamps = _without_outliers(self._stamps.read(a, b))[first - a : end - a]
        return (stamps - stamps[0]) * self._unit  # type: ignore[no-any-return]

    def _breaks(self) -> Iterator[tuple[int, float]]:
        """Yield each row before which the stamps jump, with the seconds lost there."""
        period, total, window = self._period, len(self._stamps), 2 * self._window
        least = max(_MIN_GAP_S, 2.5 * period, 0.6 * self.lateness)
        last = 0
        for start in range(0, total, BLOCK):
            base = max(0, start - window)
            times = self._seconds(base, min(total, start + BLOCK + window))
            late = times - period * np.arange(len(times))
            steps = np.diff(late, prepend=late[0])
            backs = np.flatnonzero(steps < -max(2.0, 2 * self.lateness))
            for i in np.union1d(np.flatnonzero(steps > least), backs).tolist():
                if not start <= base + i < start + BLOCK:
                    continue
                if steps[i] < 0 or steps[i] > _MAX_GAP_S:
                    gap = self._unwrapped(float(steps[i]), least + self.lateness)
                else:
                    end = min([i + window, len(late), *backs[backs > i][:1].tolist()])
                    rise = late[i:end].min() - late[max(last - base, i - window, 0) : i].min()
                    gap = min(float(rise), float(steps[i]))
                    if gap <= least + (
                        self.lateness if (end - i) * period < 2 * self.lateness else 0
                    ):
                        continue
                last = base + i
                yield last, gap

    def _unwrapped(self, step: float, tolerance: float) -> float:
        """Return the seconds lost where a clock jumps: none, if it only wrapped around."""
        for wrap in (*_CLOCK_WRAPS_S, *(count * self._unit for count in _COUNT_WRAPS)):
            if abs(step + wrap) <= tolerance:
                return 0.0
        if 0 < step + 86400.0 < _MAX_GAP_S:
            return step + 86400.0
        self.restarts += 1
        return _UNKNOWN_GAP_S

    def _envelope(self, times: Signal, period: float) -> tuple[Signal, Signal]:
        """Return the row and lateness of the least late stamp in each window."""
        windows = len(times) // self._window
        late = (times - period * np.arange(len(times)))[: windows * self._window]
        rows = late.reshape(windows, self._window).argmin(axis=1)
        rows += self._window * np.arange(windows)
        return rows.astype(np.float64), late[rows]

    def times(self, first: int, end: int) -> Signal:
        """Return the best estimate of the times of a piece's rows, from the first of them."""
        times = self._seconds(first, end)
        if self.lateness:
            rows = np.arange(len(times))
            knots, late = self._envelope(times, self._period)
            times = rows * self._period + (np.interp(rows, knots, late) if len(knots) else 0.0)
        times = np.maximum.accumulate(times)
        return times - times[0]  # type: ignore[no-any-return]

    def _measure(self, first: int, end: int, gap: float) -> RowRun:
        rows = end - first
        period = self._period
        if rows > 1:
            period = float(self.times(first, end)[-1]) / (rows - 1)
        if not 0.25 * self._period < period < 4 * self._period:
            period = self._period
        _, late = self._envelope(self._seconds(first, end), period)
        allowed = (0.04 if self.lateness else 0.012) * self._window * period
        return RowRun(first, end, gap, rows * period, not np.any(np.abs(np.diff(late)) > allowed))
