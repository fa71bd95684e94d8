"""Lines in braille characters, which have two columns of four dots to a cell."""

import numpy as np
from numpy.typing import NDArray

from monitor.ui.drawing.canvas import BLANK, Glyphs
from monitor.ui.state.gain import Window

_BRAILLE = 0x2800


def _runs(bits: tuple[int, ...]) -> NDArray[np.uint32]:
    """Return, at ``5 * first + stop``, the dots of one column from `first` to before `stop`."""
    return np.array([sum(bits[first:stop]) for first in range(5) for stop in range(5)], np.uint32)


_LEFT = _runs((0x01, 0x02, 0x04, 0x40))
_RIGHT = _runs((0x08, 0x10, 0x20, 0x80))


def envelope(
    samples: NDArray[np.floating], per_dot: int
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """Return the extremes of each `per_dot` samples after the first, so that no peak is missed."""
    groups = samples[1:].reshape(-1, per_dot).T.copy()
    return join(np.fmin.reduce(groups), np.fmax.reduce(groups), samples[:-1:per_dot])


def squeeze(
    samples: NDArray[np.floating], dots: int
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """Return the extremes of `samples` in any number of dot columns."""
    edges = np.arange(dots) * len(samples) // dots
    before = samples[np.maximum(edges - 1, 0)]
    return join(np.fmin.reduceat(samples, edges), np.fmax.reduceat(samples, edges), before)


def join(
    low: NDArray[np.floating], high: NDArray[np.floating], before: NDArray[np.floating]
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """Stretch each column to the value `before` it, which makes the line unbroken."""
    return np.where(before < low, before, low), np.where(before > high, before, high)


def line(
    low: NDArray[np.floating], high: NDArray[np.floating], window: Window, height: int
) -> Glyphs:
    """Return `height` rows with each of an even number of dot columns filled from low to high.

    A column that is NaN stays empty. Values outside the window run along its edge.
    """
    dots = 4 * height
    rows = (window.high - np.stack((high, low), dtype=np.float64)) * (dots / window.span)
    missing = np.isnan(rows[0])
    rows[:, missing] = 0
    first, last = np.minimum(np.maximum(rows, 0), dots - 1).astype(np.int16)
    last[missing] = -1
    tops = np.arange(0, dots, 4, dtype=np.int16)[:, None]
    index = 5 * np.minimum(np.maximum(first - tops, 0), 4)
    index += np.minimum(np.maximum(last + 1 - tops, 0), 4)
    bits = _LEFT.take(index[:, 0::2]) | _RIGHT.take(index[:, 1::2])
    glyphs: Glyphs = bits + _BRAILLE
    glyphs[bits == 0] = BLANK
    return glyphs
