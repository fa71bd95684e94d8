"""From the classifier's probabilities to one label."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.findings import FS
from monitor.events import Label
from replay.recording import Signal

MIN_SPIKE_HEIGHT = 0.45
"""Under this `BeatMeasurements.spike_height`, no pacing spike shows. Training uses it too."""

_LABELS = tuple(Label)
_S, _Q = _LABELS.index(Label.S), _LABELS.index(Label.Q)


@dataclass(frozen=True)
class LabelSettings:
    """These were chosen by cross-validation on the training patients of mitdb and svdb."""

    max_noise: float = 0.5
    """Above this probability of noise, a beat that looks abnormal is labelled Q."""
    false_log_odds_clean: float = -1.0
    false_log_odds_noisy: float = 0.5
    """Added to "not a beat". The training examples hold more false candidates than a clean signal
    gives, and noise of a kind that they lack passes for beats more easily."""
    same_rr_share: float = 0.12
    s_log_odds_in_run: float = 4.5
    s_log_odds_out_of_run: float = -1.5
    """Added to S for a beat with the same interval as the one before, if that was surely S or not.
    A doubtful S beat starts no run, or a quickening sinus rhythm would start one."""


_SETTINGS = LabelSettings()


def adjust_odds(
    ratings: Signal, spike_height: Signal, credible: NDArray[np.bool], noise: Signal
) -> Signal:
    """Return the patient-relative network's probabilities, corrected for pacing and noise."""
    odds = ratings.copy()
    # A wide beat without any trace of a spike is a bundle branch block or V, and not paced.
    paced = odds[:, _Q] * (spike_height < MIN_SPIKE_HEIGHT)
    odds[:, :_Q] *= (1 + paced / (odds[:, :_Q].sum(axis=1) + 1e-30))[:, None]
    odds[:, _Q] -= paced
    clean, noisy = _SETTINGS.false_log_odds_clean, _SETTINGS.false_log_odds_noisy
    odds[:, -1] *= np.exp(clean + (noisy - clean) * noise)
    odds[:, :-1] *= credible[:, None]
    odds[:, -1] += 1e-30
    result: Signal = odds / odds.sum(axis=1, keepdims=True)
    return result


class LabelDecision(NamedTuple):
    """See `FoundBeat` for the fields."""

    label: Label
    p: float
    rr: float | None
    probabilities: tuple[float, ...]
    qrs_probability: float
    paced: bool


class LabelPolicy:
    """Labels the detections of one continuous stretch of signal, in order."""

    def __init__(self, follows_runs: bool = True) -> None:
        self._follows_runs = follows_runs
        self._index: int | None = None
        self._rr: float | None = None
        self._in_run = 0.0

    def choose(self, index: int, rating: Sequence[float], noise: float) -> LabelDecision | None:
        """Take the probabilities of N, S, V, F, Q and "not a beat". None is no beat."""
        odds = list(rating[:-1])
        qrs_probability = sum(odds)
        if not qrs_probability >= 0.5:
            return None
        rr = None if self._index is None else (index - self._index) / FS
        same_rr = rr and self._rr and abs(rr - self._rr) < _SETTINGS.same_rr_share * rr
        if self._follows_runs and same_rr:
            inside, outside = _SETTINGS.s_log_odds_in_run, _SETTINGS.s_log_odds_out_of_run
            odds[_S] *= math.exp(outside + (inside - outside) * self._in_run**3)
        total = sum(odds)
        probabilities = tuple(each / total for each in odds)
        self._index, self._rr, self._in_run = index, rr, probabilities[_S]
        p = max(probabilities)
        label = _LABELS[probabilities.index(p)]
        if noise > _SETTINGS.max_noise and label is not Label.N:
            return LabelDecision(
                Label.Q, round(noise, 3), rr, probabilities, qrs_probability, paced=False
            )
        return LabelDecision(
            label, round(p, 3), rr, probabilities, qrs_probability, label is Label.Q
        )
