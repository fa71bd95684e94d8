"""The recent values of something that is measured once a beat, for a batch of patients."""

from collections.abc import Sequence

import numpy as np

from monitor.compat.patient_relative.buffer import Indices
from monitor.compat.patient_relative.rows import BatchRows, sliding
from replay.recording import Signal

QUARTILES = np.array([0.25, 0.5, 0.75])


class BeatBatch(BatchRows):
    """The new beats of one or more patients, as the rows of one table.

    Each patient's beats are numbered from 0, and every history stores them by number. The latest
    beats can therefore be given again with the same result, which lets the other beds go on when
    the work on a batch fails half way.
    """

    def __init__(self, firsts: Sequence[int], counts: Sequence[int]) -> None:
        super().__init__(counts)
        self.firsts = firsts
        """For each patient, the number of the first new beat."""
        shifts = [first - own.start for first, own in zip(firsts, self.slices, strict=True)]
        self.numbers: Indices = np.arange(len(self.owner)) + self.spread(shifts)
        """For each row, the number of its beat."""


class BeatHistory:
    """Remembers `length` values of one patient. Those from before the first beat are NaN."""

    def __init__(self, length: int, *shape: int) -> None:
        self._before = length - 1
        self._values: Signal = np.full((self._before, *shape), np.nan)
        self._first = 0
        """The number of the beat that follows the first `length` - 1 values."""

    @staticmethod
    def extend(histories: Sequence["BeatHistory"], batch: BeatBatch, values: Signal) -> Signal:
        """Return, for each new value, the `length` values of its patient that end with it."""
        for history, first, own in zip(histories, batch.firsts, batch.slices, strict=True):
            start = first - history._first
            past = history._values[start : start + history._before]
            history._values, history._first = np.concatenate((past, values[own])), first
        before = histories[0]._before
        joined = np.concatenate([history._values for history in histories])
        windows: Signal = sliding(joined, before + 1)[np.arange(len(values)) + before * batch.owner]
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
