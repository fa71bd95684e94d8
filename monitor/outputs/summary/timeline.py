"""Totals by stretch of time, in memory that does not grow with the recording."""

from collections import Counter
from dataclasses import dataclass, field
from statistics import fmean

from monitor.outputs.summary.intervals import IntervalHistogram

# Each width is a multiple of the one before, so that bins merge exactly. After these it doubles.
_WIDTHS_S = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400)


@dataclass(slots=True)
class Tally:
    """What happened in one stretch of time."""

    unreadable: int = 0
    """Seconds of noise, lead off or no data."""
    pauses: int = 0
    """RR intervals that reach the limit of the pause alarm."""
    beats: Counter[str] = field(default_factory=Counter)
    runs: Counter[str] = field(default_factory=Counter)
    """Runs of three beats or more, by class."""
    rhythms: Counter[str] = field(default_factory=Counter)
    """Seconds of each rhythm."""
    rates: Counter[int] = field(default_factory=Counter)
    """Seconds at each heart rate."""
    intervals: IntervalHistogram = field(default_factory=IntervalHistogram)

    def absorb(self, other: "Tally") -> None:
        """Add `other` to this tally."""
        self.unreadable += other.unreadable
        self.pauses += other.pauses
        self.beats.update(other.beats)
        self.runs.update(other.runs)
        self.rhythms.update(other.rhythms)
        self.rates.update(other.rates)
        self.intervals.update(other.intervals)

    @property
    def seconds(self) -> int:
        """The length of the stretch. Every second has a rhythm, if only ``unreadable``."""
        return self.rhythms.total()

    @property
    def heart_rate(self) -> tuple[int, int, int] | None:
        """The lowest, mean and highest rate, if there was any."""
        if not self.rates:
            return None
        return min(self.rates), round(fmean(self.rates, self.rates.values())), max(self.rates)


class Timeline:
    """At most `limit` tallies of equal width, which widen as time goes on."""

    def __init__(self, limit: int) -> None:
        self.width = _WIDTHS_S[0]
        self.tallies: list[Tally] = []
        self._limit = limit

    def at(self, t: float) -> Tally:
        """Return the tally that holds the time `t`."""
        index = int(t / self.width)
        if index >= len(self.tallies):
            while index >= self._limit:
                self._widen()
                index = int(t / self.width)
            self.tallies += [Tally() for _ in range(index + 1 - len(self.tallies))]
        return self.tallies[index]

    def coarser(self, limit: int, min_width: int = 1) -> "Timeline":
        """Return the same totals in at most `limit` tallies."""
        result = Timeline(limit)
        result.width = max(self.width, min_width)
        for index, tally in enumerate(self.tallies):
            result.at(index * self.width).absorb(tally)
        return result

    def _widen(self) -> None:
        narrow, width = self.tallies, self.width
        self.width = next((wider for wider in _WIDTHS_S if wider > width), 2 * width)
        self.tallies = []
        for index, tally in enumerate(narrow):
            self.at(index * width).absorb(tally)
