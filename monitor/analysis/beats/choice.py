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
_IN_RUN, _OUT_OF_RUN = 4.5, -1.5
"""Log odds of S for a beat that keeps the pace of a sure S beat, and of any other beat.

Runs start with a jump and tend to go on. A doubtful S beat starts none, or a quickening sinus
rhythm would.
"""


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
        self._follows_runs = follows_runs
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
        if self._follows_runs and rr and self._rr and abs(rr - self._rr) < _SAME_INTERVAL * rr:
            odds[_S] *= math.exp(_OUT_OF_RUN + (_IN_RUN - _OUT_OF_RUN) * self._in_run**3)
        total = sum(odds)
        probabilities = tuple(each / total for each in odds)
        self._index, self._rr, self._in_run = index, rr, probabilities[_S]
        p = max(probabilities)
        label = _LABELS[probabilities.index(p)]
        if noise > UNREADABLE and label is not Label.N:
            return Choice(Label.Q, round(noise, 3), rr, probabilities, certainty, paced=False)
        return Choice(label, round(p, 3), rr, probabilities, certainty, label is Label.Q)
