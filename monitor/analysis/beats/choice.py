"""From the classifier's probabilities to one label."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.findings import FS
from monitor.events import Label
from replay.recording import Signal

UNREADABLE = 0.5
"""Above this probability of noise, a beat that looks abnormal is labelled Q."""
SPIKELESS = 0.45
"""Under this `Described.spikiness`, no pacing spike shows."""

_LABELS = tuple(Label)
_S, _Q = _LABELS.index(Label.S), _LABELS.index(Label.Q)
_FALSE_IF_CLEAN, _FALSE_IF_NOISY = -1.0, 0.5
"""Log odds added to "not a beat". The examples hold more false candidates than a clean signal
gives, and noise of a kind that they lack passes for beats more easily."""
_SAME_INTERVAL = 0.12
_IN_RUN, _OUT_OF_RUN = 4.5, -1.5
"""Log odds of S for a beat that keeps the pace of the one before, if that is surely S or not.

Runs start with a jump and tend to go on. A doubtful S beat starts none, or a quickening sinus
rhythm would.
"""


def temper(ratings: Signal, spikiness: Signal, credible: NDArray[np.bool], noise: Signal) -> Signal:
    """Return the patient-relative network's probabilities, with what training cannot teach it."""
    odds = ratings.copy()
    # A wide beat without any trace of a spike is a bundle branch block or V, and not paced.
    paced = odds[:, _Q] * (spikiness < SPIKELESS)
    odds[:, :_Q] *= (1 + paced / (odds[:, :_Q].sum(axis=1) + 1e-30))[:, None]
    odds[:, _Q] -= paced
    odds[:, -1] *= np.exp(_FALSE_IF_CLEAN + (_FALSE_IF_NOISY - _FALSE_IF_CLEAN) * noise)
    odds[:, :-1] *= credible[:, None]
    odds[:, -1] += 1e-30
    result: Signal = odds / odds.sum(axis=1, keepdims=True)
    return result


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
