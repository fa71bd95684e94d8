"""The recent values of something that is measured once a beat."""

from collections.abc import Sequence

import numpy as np

from monitor.analysis.beats.cohort import Cohort
from replay.recording import Signal

QUARTILES = np.array([0.25, 0.5, 0.75])


class Trail:
    """Remembers `length` values of one patient. Those from before the first beat are NaN."""

    def __init__(self, length: int, *shape: int) -> None:
        self._before = length - 1
        self._values: Signal = np.full((self._before, *shape), np.nan)
        self._first = 0
        """The number of the beat that follows the first `length` - 1 values."""

    @staticmethod
    def extend(trails: Sequence["Trail"], cohort: Cohort, values: Signal) -> Signal:
        """Return, for each new value, the `length` values of its patient that end with it."""
        for trail, first, own in zip(trails, cohort.firsts, cohort.slices, strict=True):
            start = first - trail._first
            past = trail._values[start : start + trail._before]
            trail._values, trail._first = np.concatenate((past, values[own])), first
        before = trails[0]._before
        joined = np.concatenate([trail._values for trail in trails])
        shape = len(joined) - before, before + 1, *joined.shape[1:]
        sliding = np.ndarray(shape, float, joined, 0, (joined.strides[0], *joined.strides))
        windows: Signal = sliding[np.arange(len(values)) + before * cohort.owner]
        return windows


def quantiles(rows: Signal, levels: Signal) -> Signal:
    """Return quantiles of each row, leaving out NaN. A row of nothing else gives NaN."""
    ordered = np.sort(rows, axis=1)
    if not np.isnan(ordered[:, -1]).any():
        whole: Signal = ordered.take((levels * (rows.shape[1] - 1) + 0.5).astype(np.intp), axis=1)
        return whole
    known = (ordered == ordered).sum(axis=1, keepdims=True)
    columns = (levels * np.maximum(known - 1, 0) + 0.5).astype(np.intp)
    result: Signal = ordered[np.arange(len(rows))[:, None], columns]
    return result


def mean(rows: Signal, default: float) -> Signal:
    """Return the mean of each row, leaving out NaN."""
    known = rows == rows
    total = rows.sum(axis=1, where=known) + 1e-9 * default
    result: Signal = total / (known.sum(axis=1) + 1e-9)
    return result
