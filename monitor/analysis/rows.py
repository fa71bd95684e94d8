"""Tables that hold the rows of several beds, so that one NumPy call serves them all."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.tape import Indices, Tape
from replay.recording import Signal

_Row = TypeVar("_Row")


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

    def split(self, table: list[_Row]) -> list[list[_Row]]:
        """Return the rows of each bed."""
        return [table[own] for own in self.slices]

    def windows(self, tapes: Sequence[Tape], centres: Indices, offsets: Indices) -> Signal:
        """Return what `Tape.windows` does, with each row from the tape of its bed."""
        places = (centres - self.spread([tape.start for tape in tapes]))[:, None] + offsets
        result = np.empty(places.shape)
        for tape, own in zip(tapes, self.slices, strict=True):
            tape.values.take(places[own], None, result[own], "clip")
        return result
