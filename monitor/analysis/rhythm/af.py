"""Atrial fibrillation, from the irregularity of RR intervals and the lack of P waves."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.model import Model
from replay.recording import Signal

INPUT_KIND = "intervals-and-p-waves-64"
CLASSES = ("other", "af")
INTERVALS = 64
CHANNELS = 10

Interval = tuple[float, ...]
"""Its seconds; 1 if a V or F beat ends it; 1 if P waves were looked for; and the signs of one."""
RR, VENTRICULAR, HAS_EVIDENCE, EVIDENCE = 0, 1, 2, slice(3, 7)
"""The places of those values."""

_NO_EVIDENCE = (0.0,) * (EVIDENCE.stop - EVIDENCE.start)
_WINDOW = np.arange(-INTERVALS, 0)


@dataclass(frozen=True)
class AfSettings:
    """These were chosen by cross-validation over the people that the network learns from."""

    min_intervals: int = 14
    intervals_per_rating: int = 6
    start_probability: float = 0.7
    end_probability: float = 0.06
    look_ahead_intervals: int = 72
    """Rating this many coming intervals in one call makes `analyze` 8% faster."""


_SETTINGS = AfSettings()
_EVERY = _SETTINGS.intervals_per_rating


def interval(rr_s: float, ventricular: bool, p_evidence: Sequence[float] = ()) -> Interval:
    """Describe an interval by the beat that ends it; see `FoundBeat.p_evidence`."""
    return rr_s, ventricular, bool(p_evidence), *(p_evidence or _NO_EVIDENCE)


def network_input(windows: Signal) -> NDArray[np.float32]:
    """Return the input for windows of intervals. One that is not full begins with rows of zeros."""
    known = windows[:, :, RR] > 0
    log = np.log(windows[:, :, RR].clip(0.2, 3)) * known
    mean = log.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
    result = np.zeros((*log.shape, CHANNELS), np.float32)
    result[:, :, 0] = known
    result[:, :, 1] = log
    result[:, 1:, 2] = np.tanh(8 * (log[:, 1:] - log[:, :-1])) * known[:, :-1]
    result[:, :, 3] = np.tanh(3 * (log - mean)) * known
    result[:, :, 4:] = windows[:, :, VENTRICULAR:]
    return result


class AfDetector:
    """Says whether the latest intervals are those of AF."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Forget the intervals so far."""
        self.present = False
        self._rows: list[Interval] = [interval(0, False)] * INTERVALS
        self._foreseen: deque[tuple[list[Interval], float]] = deque()
        """For each of the next ratings, the new intervals that it rests on and its probability."""
        self._wait = _SETTINGS.min_intervals

    def add(self, row: Interval, upcoming: Iterable[Interval] = ()) -> None:
        """Take the next interval.

        `upcoming` is a guess at the intervals after it, which lets one call of the network serve
        several ratings. A wrong guess costs only time.
        """
        rows, foreseen = self._rows, self._foreseen
        rows.append(row)
        self._wait -= 1
        if self._wait:
            return
        self._wait = _EVERY
        del rows[:-INTERVALS]
        if not foreseen or foreseen[0][0] != rows[-_EVERY:]:
            ahead = islice(upcoming, _SETTINGS.look_ahead_intervals)
            foreseen = self._foreseen = self._rate([*rows, *ahead])
        limit = _SETTINGS.end_probability if self.present else _SETTINGS.start_probability
        self.present = foreseen.popleft()[1] > limit

    def _rate(self, rows: list[Interval]) -> deque[tuple[list[Interval], float]]:
        stops = range(INTERVALS, len(rows) + 1, _EVERY)
        table = np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), -1)
        windows = table[np.array(stops)[:, None] + _WINDOW]
        rated = self._model.run(network_input(windows))[:, 1].tolist()
        return deque(zip((rows[stop - _EVERY : stop] for stop in stops), rated, strict=True))
