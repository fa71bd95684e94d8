"""One lead of finite ECG, whatever it is stored in."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]


def lost_blocks(count: int, size: int = 1 << 16) -> Iterator[Signal]:
    """Yield `count` lost samples, in blocks of at most `size`."""
    for done in range(0, count, size):
        yield np.full(min(size, count - done), np.nan)


@dataclass(frozen=True, slots=True)
class StreamInfo:
    """What is known about a stream of samples."""

    fs: float
    """Samples a second."""
    calibrated: bool = False
    """The samples are millivolts. Otherwise their scale and offset mean nothing."""
    lead: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    """Choices made for the user, such as the column, rate and unit of a capture."""


class Recording(ABC):
    """A lead that can be read in blocks. A lost sample is NaN."""

    name: str
    info: StreamInfo
    length: int | None
    """Number of samples, or None where there is no known end."""

    @abstractmethod
    def blocks(self, start: int = 0) -> Iterator[Signal]:
        """Yield the samples from index `start` on, in blocks of bounded size."""

    def read(self) -> Signal:
        """Return every sample of a recording that has an end."""
        return np.concatenate([np.empty(0), *self.blocks()])

    def reference_beats(self) -> list[tuple[float, str]]:
        """Return annotated beats as (seconds, N/S/V/F/Q), for display and scoring only."""
        return []
