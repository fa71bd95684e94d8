"""The PR, QRS, QT and QTc that the monitor showed, as histograms that can be added up."""

from bisect import bisect_left
from collections import Counter
from itertools import accumulate
from typing import NamedTuple

from monitor.events import Vitals

INTERVAL_NAMES = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtc_ms": "QTc"}
"""By the field of `Vitals`."""


class IntervalSpread(NamedTuple):
    """The 5th, 50th and 95th percentile of an interval in ms, and for how long it was measured."""

    low: int
    median: int
    high: int
    seconds: int


class IntervalHistogram(Counter[tuple[str, int]]):
    """Seconds for which each interval had each value in ms."""

    def add(self, vitals: Vitals) -> None:
        """Count one second."""
        for name in INTERVAL_NAMES:
            if (value := getattr(vitals, name)) is not None:
                self[name, value] += 1

    def spread(self, name: str) -> IntervalSpread | None:
        """Return the percentiles of one interval, or None if it was never measured."""
        counts = sorted((value, seconds) for (key, value), seconds in self.items() if key == name)
        if not counts:
            return None
        reached = list(accumulate(seconds for _, seconds in counts))
        places = (bisect_left(reached, share * reached[-1]) for share in (0.05, 0.5, 0.95))
        low, median, high = (counts[place][0] for place in places)
        return IntervalSpread(low, median, high, reached[-1])
