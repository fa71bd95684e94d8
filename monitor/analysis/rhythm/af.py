"""Atrial fibrillation, from the irregularity of RR intervals."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.model import Model
from replay.recording import Signal

INPUT_KIND = "intervals-64"
CLASSES = ("other", "af")
INTERVALS = 64

_WINDOW = np.arange(-INTERVALS, 0)

Interval = tuple[float, bool]
"""Its seconds, and whether a V or F beat ends it."""


@dataclass(frozen=True)
class AfSettings:
    """These were chosen by cross-validation on afdb and the mitdb training records."""

    min_intervals: int = 32
    intervals_per_rating: int = 6
    start_probability: float = 0.88
    end_probability: float = 0.04
    look_ahead_intervals: int = 72
    """Rating this many coming intervals in one call makes `analyze` 8% faster."""


_SETTINGS = AfSettings()
_EVERY = _SETTINGS.intervals_per_rating


def network_input(intervals: Signal, ventricular: Signal) -> NDArray[np.float32]:
    """Return the input for rows of intervals, and of 1 for each that ends in a V or F beat."""
    log = np.log(intervals.clip(0.2, 3))
    result = np.zeros((*log.shape, 4), np.float32)
    result[:, :, 0] = log
    result[:, 1:, 1] = np.tanh(8 * (log[:, 1:] - log[:, :-1]))
    result[:, :, 2] = np.tanh(3 * (log - log.sum(axis=1, keepdims=True) / INTERVALS))
    result[:, :, 3] = ventricular
    return result


class AfDetector:
    """Says whether the latest intervals are those of AF."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Forget the intervals so far."""
        self.present = False
        self._rows: list[Interval] = []
        self._foreseen: deque[tuple[list[Interval], float]] = deque()
        """For each of the next ratings, the new intervals that it rests on and its probability."""
        self._wait = _SETTINGS.min_intervals

    def add(self, rr: float, ventricular: bool, upcoming: Iterable[Interval] = ()) -> None:
        """Take the next interval, and whether a V or F beat ends it.

        `upcoming` is a guess at the intervals after it, which lets one call of the network serve
        several ratings. A wrong guess costs only time.
        """
        rows, foreseen = self._rows, self._foreseen
        rows.append((rr, ventricular))
        self._wait -= 1
        if self._wait:
            return
        self._wait = _EVERY
        del rows[:-INTERVALS]
        if not foreseen or foreseen[0][0] != rows[-_EVERY:]:
            ahead = islice(upcoming, _SETTINGS.look_ahead_intervals)
            foreseen = self._foreseen = self._rate([*rows, *ahead], len(rows))
        limit = _SETTINGS.end_probability if self.present else _SETTINGS.start_probability
        self.present = foreseen.popleft()[1] > limit

    def _rate(self, rows: list[Interval], known: int) -> deque[tuple[list[Interval], float]]:
        stops = range(known, len(rows) + 1, _EVERY)
        table = np.fromiter(chain.from_iterable(rows), float).reshape(-1, 2)
        # Until the window is full, what there is stands in for the past as well.
        windows = table[_WINDOW % np.array(stops)[:, None]]
        rated = self._model.run(network_input(windows[:, :, 0], windows[:, :, 1]))[:, 1].tolist()
        return deque(zip((rows[stop - _EVERY : stop] for stop in stops), rated, strict=True))
