"""The recent values of something that is measured once a beat."""

import numpy as np

from replay.recording import Signal


class Trail:
    """Remembers `length` values. Those from before the first beat are NaN."""

    def __init__(self, length: int, *shape: int) -> None:
        self._values = np.full((length - 1, *shape), np.nan)
        self._steps = np.arange(length)

    def extend(self, values: Signal) -> Signal:
        """Return, for each new value, the `length` values that end with it."""
        joined = np.concatenate((self._values, values))
        if len(values) == 1:
            self._values = joined[1:]
            return joined[None]
        self._values = joined[len(values) :].copy()
        windows: Signal = joined[np.arange(len(values))[:, None] + self._steps]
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
