"""Heart rate variability of a whole recording, in memory that does not grow with it."""

import math
from collections import Counter, deque
from typing import NamedTuple

from monitor.analysis.waves.hrv import MIN_DIFFERENCES, WINDOW_S, NnPairs
from monitor.events import Beat

POINCARE_CELL_MS = 4


class HrvFigures(NamedTuple):
    """The time-domain measures, as the ESC and NASPE Task Force of 1996 defines them."""

    nn_intervals: int
    mean_nn_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50_percent: float


class HrvTotals:
    """Sums over the pairs of successive normal-to-normal (NN) intervals."""

    def __init__(self) -> None:
        self.poincare: Counter[tuple[int, int]] = Counter()
        """Pairs by their first and second interval, each in units of `POINCARE_CELL_MS`."""
        self._pairs = NnPairs()
        self._recent: deque[tuple[float, tuple[float, float], bool]] = deque()
        self._chained = False
        self._intervals = self._differences = self._over_50_ms = 0
        self._sum = self._squares = self._squared_differences = 0.0

    def add(self, beat: Beat) -> None:
        """Take the next beat of readable signal."""
        pair = self._pairs.add(beat)
        if pair:
            self._recent.append((beat.t, pair, self._chained))
        self._chained = pair is not None
        self.settle(beat.t - WINDOW_S)

    def interrupt(self) -> None:
        """Note that the next beat does not follow the last."""
        self._pairs.reset()
        self._chained = False

    def discard_recent(self) -> None:
        """Leave out the last minute, since AF is named only some time after it has begun."""
        self._recent.clear()
        self.interrupt()

    def settle(self, until: float) -> None:
        """Count for good the pairs that ended by `until` seconds."""
        while self._recent and self._recent[0][0] <= until:
            _, pair, chained = self._recent.popleft()
            first, second = 1000 * pair[0], 1000 * pair[1]
            # In a chain of pairs, the first interval was counted as the second of the pair before.
            for interval in (second,) if chained else (first, second):
                self._intervals += 1
                self._sum += interval
                self._squares += interval**2
            self._differences += 1
            self._squared_differences += (second - first) ** 2
            # Beat times are rounded, which must not lift a difference of just 50 ms over the limit.
            self._over_50_ms += round(abs(second - first)) > 50
            self.poincare[round(first / POINCARE_CELL_MS), round(second / POINCARE_CELL_MS)] += 1

    @property
    def figures(self) -> HrvFigures | None:
        """The measures of what is settled, or None if that is too little."""
        if self._differences < MIN_DIFFERENCES:
            return None
        count, mean = self._intervals, self._sum / self._intervals
        sdnn = math.sqrt(max(0.0, self._squares - count * mean**2) / (count - 1))
        rmssd = math.sqrt(self._squared_differences / self._differences)
        pnn50 = 100 * self._over_50_ms / self._differences
        return HrvFigures(count, *(round(value, 1) for value in (mean, sdnn, rmssd, pnn50)))
