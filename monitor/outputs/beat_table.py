"""The table of ``--beats``: a row for each beat, with the boundaries of its waves."""

from collections import deque
from collections.abc import Iterable

from monitor.analysis.waves import BeatWaves
from monitor.events import Beat, Event
from monitor.outputs.spreadsheet import csv_line

_BOUNDARIES = ("p_onset", "p_end", "qrs_onset", "qrs_end", "t_onset", "t_end")
_INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")

BEAT_COLUMNS = (
    *("time_s", "label", "probability", "rr_s"),
    *(f"{name}_s" for name in _BOUNDARIES),
    *_INTERVALS,
)


class BeatCsv:
    """Joins each beat with its waves, which the core gives in the same order but later."""

    def __init__(self) -> None:
        self._beats: deque[Beat] = deque()
        self._waves: deque[BeatWaves] = deque()

    def add_waves(self, waves: BeatWaves) -> None:
        """Take the waves of the next beat, as `Analyzer.on_beat_waves`."""
        self._waves.append(waves)

    def lines(self, events: Iterable[Event]) -> str:
        """Take the next events, and return the rows that are now complete."""
        self._beats.extend(event for event in events if isinstance(event, Beat))
        ready = range(min(len(self._beats), len(self._waves)))
        return "".join(_line(self._beats.popleft(), self._waves.popleft()) for _ in ready)


def _line(beat: Beat, waves: BeatWaves) -> str:
    def rounded(names: Iterable[str], digits: int) -> list[float | None]:
        values = (getattr(waves, name) for name in names)
        return [None if value is None else round(value, digits) for value in values]

    measured = *rounded(_BOUNDARIES, 4), *rounded(_INTERVALS, 1)
    return csv_line([beat.t, beat.label, beat.p, beat.rr, *measured])
