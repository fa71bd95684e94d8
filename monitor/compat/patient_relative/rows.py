"""Tables that hold the rows of several beds, so that one NumPy call serves them all."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, islice, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.compat.patient_relative.buffer import Indices, SignalBuffer
from replay.recording import Signal

_Row = TypeVar("_Row")


def split(rows: Iterable[_Row], counts: Iterable[int]) -> list[list[_Row]]:
    """Return the rows of each bed, given how many each has."""
    remaining = iter(rows)
    return [list(islice(remaining, count)) for count in counts]


def sliding(signal: Signal, length: int) -> Signal:
    """Return a view of a contiguous array whose n-th row is `length` items from the n-th."""
    # This takes 1 µs and NumPy's `sliding_window_view` 19 µs, which is 15% more for one live bed.
    shape = len(signal) - length + 1, length, *signal.shape[1:]
    return np.ndarray(shape, float, signal, 0, (signal.strides[0], *signal.strides))


class BatchRows:
    """Says which rows are whose. Each bed's rows follow those of the bed before."""

    def __init__(self, counts: Iterable[int]) -> None:
        self.counts = list(counts)
        self.slices = [slice(*pair) for pair in pairwise(accumulate(self.counts, initial=0))]
        self.owner: Indices = np.arange(len(self.counts)).repeat(self.counts)
        """For each row, the place of its bed."""

    def spread(self, values: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
        """Return, for each row, the value of its bed."""
        return np.asarray(values).take(self.owner, axis=0)

    def windows(
        self, buffers: Sequence[SignalBuffer], centres: Indices, offsets: Indices
    ) -> Signal:
        """Return what `SignalBuffer.windows` does, with each row from the buffer of its bed."""
        places = (centres - self.spread([buffer.start for buffer in buffers]))[:, None] + offsets
        result = np.empty(places.shape)
        for buffer, own in zip(buffers, self.slices, strict=True):
            buffer.values.take(places[own], None, result[own], "clip")
        return result
