"""Tables that hold the rows of several beds, so that one NumPy call serves them all."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, islice, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.tape import Indices, Tape
from replay.recording import Signal

_Row = TypeVar("_Row")


def split(rows: Iterable[_Row], counts: Iterable[int]) -> list[list[_Row]]:
    """Return the rows of each bed, given how many each has."""
    remaining = iter(rows)
    return [list(islice(remaining, count)) for count in counts]


def sliding(signal: Signal, length: int) -> Signal:
    """Return a view of a contiguous signal whose n-th row is `length` samples from the n-th."""
    # NumPy's `sliding_window_view` spends far longer on its checks.
    return np.ndarray((len(signal) - length + 1, length), float, signal, 0, signal.strides * 2)


class Rows:
    """Says which rows are whose. Each bed's rows follow those of the bed before."""

    def __init__(self, counts: Iterable[int]) -> None:
        self.counts = list(counts)
        self.slices = [slice(*pair) for pair in pairwise(accumulate(self.counts, initial=0))]
        self.owner: Indices = np.arange(len(self.counts)).repeat(self.counts)
        """For each row, the place of its bed."""

    def spread(self, values: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
        """Return, for each row, the value of its bed."""
        return np.asarray(values).take(self.owner, axis=0)

    def windows(self, tapes: Sequence[Tape], centres: Indices, offsets: Indices) -> Signal:
        """Return what `Tape.windows` does, with each row from the tape of its bed."""
        places = (centres - self.spread([tape.start for tape in tapes]))[:, None] + offsets
        result = np.empty(places.shape)
        for tape, own in zip(tapes, self.slices, strict=True):
            tape.values.take(places[own], None, result[own], "clip")
        return result
