"""The recent past of a signal, addressed by sample index."""

import numpy as np
from numpy.typing import NDArray

from replay.recording import Signal

Indices = NDArray[np.intp]

_ROOM = 1024
"""Samples that can be added before those that are kept must be moved."""


class SignalBuffer:
    """Holds the latest block of a signal and at least the `keep` samples before it.

    What `values` and `between` return is good only until the next `append`.
    """

    def __init__(self, start: int, keep: int) -> None:
        self.start = start
        self.stop = start
        """Index of the next sample to come."""
        self.offset = 0.0
        """What was subtracted from the signal before it was put here."""
        self._buffer: Signal = np.empty(0)
        self._keep = keep

    @property
    def values(self) -> Signal:
        """All that is held, from index `start`."""
        return self._buffer[: self.stop - self.start]

    def append(self, block: Signal) -> None:
        """Add samples, and forget those that are no longer needed."""
        held, count = self.stop - self.start, len(block)
        if held + count > len(self._buffer):
            kept = self._buffer[max(0, held - self._keep) : held]
            held = len(kept)
            if self._keep + count > len(self._buffer):
                self._buffer = np.empty(self._keep + count + _ROOM)
            self.start = self.stop - held
            self._buffer[:held] = kept
        self._buffer[held : held + count] = block
        self.stop += count

    def between(self, start: int, stop: int) -> Signal:
        """Return the samples from index `start` up to `stop`, with zeros before the first."""
        first = start - self.start
        if first < 0:
            return np.concatenate((np.zeros(-first), self._buffer[: stop - self.start]))
        return self._buffer[first : stop - self.start]

    def windows(self, centres: Indices, offsets: Indices) -> Signal:
        """Return a row of samples for each centre. Past either end, the last sample repeats."""
        return self.values.take((centres - self.start)[:, None] + offsets, mode="clip")
