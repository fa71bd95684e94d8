"""Atrial fibrillation, from the irregularity of RR intervals."""

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.model import Model
from replay.recording import Signal

INPUT_KIND = "intervals-64"
CLASSES = ("other", "af")
INTERVALS = 64

_LEAST = 32
_EVERY = 6
_ENTER, _LEAVE = 0.88, 0.04


def network_input(intervals: Signal, ventricular: Signal) -> NDArray[np.float32]:
    """Return the input for rows of intervals, and of 1 for each that ends in a V or F beat."""
    log = np.log(intervals.clip(0.2, 3))
    result = np.zeros((*log.shape, 4), np.float32)
    result[:, :, 0] = log
    result[:, 1:, 1] = np.tanh(8 * (log[:, 1:] - log[:, :-1]))
    result[:, :, 2] = np.tanh(3 * (log - log.sum(axis=1, keepdims=True) / INTERVALS))
    result[:, :, 3] = ventricular
    return result


class Fibrillation:
    """Says whether the latest intervals are those of AF."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Forget the intervals so far."""
        self.present = False
        self._rows: list[tuple[float, float]] = []
        self._wait = _LEAST

    def add(self, rr: float, ventricular: bool) -> None:
        """Take the next interval, and whether a V or F beat ends it."""
        self._rows.append((rr, float(ventricular)))
        self._wait -= 1
        if self._wait:
            return
        self._wait = _EVERY
        del self._rows[:-INTERVALS]
        # Until the window is full, what there is stands in for the past as well.
        rows = np.array([(self._rows * 2)[-INTERVALS:]])
        probability = self._model.run(network_input(rows[:, :, 0], rows[:, :, 1]))[0, 1]
        self.present = bool(probability > (_LEAVE if self.present else _ENTER))
