"""Model inputs that are made from the signal around one beat and nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from replay.recording import Signal


@dataclass(frozen=True, slots=True)
class WindowInput:
    """An input kind that a model's metadata can name."""

    before: int
    """Samples at 360 Hz that are wanted before the R peak."""
    after: int
    """Samples that are wanted from the R peak on. The label waits for them."""
    encode: Callable[[Signal, Sequence[float]], NDArray[np.float32]]
    """Make one beat's input from the unfiltered window and the recent RR intervals in seconds.

    Where the window reaches past the signal, the nearest sample is repeated. The intervals are
    those of the last 10 s, oldest first, and there may be none.
    """
