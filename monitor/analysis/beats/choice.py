"""From the classifier's probabilities to one label."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from monitor.analysis.findings import FS
from monitor.events import Label

UNREADABLE = 0.5
"""Above this probability of noise, a beat that looks abnormal is labelled Q."""

_LABELS = tuple(Label)
_S = _LABELS.index(Label.S)
_SAME_INTERVAL = 0.12
_RUN_WEIGHT = 2.0
"""Log odds that an S beat lends the next one, if that keeps its pace. Runs tend to go on."""


class Choice(NamedTuple):
    """See `FoundBeat` for the fields."""

    label: Label
    p: float
    rr: float | None
    probabilities: tuple[float, ...]
    certainty: float
    paced: bool


class Chooser:
    """Labels the detections of one continuous stretch of signal, in order."""

    def __init__(self, follows_runs: bool = True) -> None:
        self._run_weight = _RUN_WEIGHT * follows_runs
        self._index: int | None = None
        self._rr: float | None = None
        self._in_run = 0.0

    def choose(self, index: int, rating: Sequence[float], noise: float) -> Choice | None:
        """Take the probabilities of N, S, V, F, Q and "not a beat". None is no beat."""
        odds = list(rating[:-1])
        certainty = sum(odds)
        if not certainty >= 0.5:
            return None
        rr = None if self._index is None else (index - self._index) / FS
        if rr and self._rr and abs(rr - self._rr) < _SAME_INTERVAL * rr:
            odds[_S] *= math.exp(self._run_weight * self._in_run)
        total = sum(odds)
        probabilities = tuple(each / total for each in odds)
        self._index, self._rr, self._in_run = index, rr, probabilities[_S]
        p = max(probabilities)
        label = _LABELS[probabilities.index(p)]
        if noise > UNREADABLE and label is not Label.N:
            return Choice(Label.Q, round(noise, 3), rr, probabilities, certainty, paced=False)
        return Choice(label, round(p, 3), rr, probabilities, certainty, label is Label.Q)
