"""The recent past of a signal, addressed by sample index."""

import numpy as np
from numpy.typing import NDArray

from replay.recording import Signal

Indices = NDArray[np.intp]


class Tape:
    """Holds the latest block of a signal and the `keep` samples before it."""

    def __init__(self, start: int, keep: int) -> None:
        self.start = start
        self.values: Signal = np.empty(0)
        self._keep = keep

    @property
    def stop(self) -> int:
        """Index of the next sample to come."""
        return self.start + len(self.values)

    def append(self, block: Signal) -> None:
        """Add samples, and forget those that are no longer needed."""
        surplus = max(0, len(self.values) - self._keep)
        self.start += surplus
        self.values = np.concatenate((self.values[surplus:], block))

    def windows(self, centres: Indices, offsets: Indices) -> Signal:
        """Return a row of samples for each centre. Past either end, the last sample repeats."""
        return self.values.take((centres - self.start)[:, None] + offsets, mode="clip")
