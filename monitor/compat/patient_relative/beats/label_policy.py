"""From the classifier's probabilities to one label."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.compat.patient_relative.findings import FS
from monitor.events import Label
from replay.recording import Signal

MIN_SPIKE_HEIGHT = 0.45
"""Under this `BeatMeasurements.spike_height`, no pacing spike shows. Training uses it too."""

_LABELS = tuple(Label)
_Q = _LABELS.index(Label.Q)


@dataclass(frozen=True)
class LabelSettings:
    """These were chosen by cross-validation on the training patients."""

    artefact_odds: float = 6.0
    """A beat that looks abnormal is Q if it is more likely noise or an artefact than not. In
    healthy people artefacts outnumber ectopic beats, so "not a beat" then counts so many times."""
    false_log_odds_clean: float = -1.0
    false_log_odds_noisy: float = 0.5
    """Added to "not a beat". The training examples hold more false candidates than a clean signal
    gives, and noise of a kind that they lack passes for beats more easily."""
    sure_probability: float = 0.9
    """A label that is this probable does not wait for the next beat."""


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


def is_sure(probabilities: Signal) -> NDArray[np.bool]:
    """Say of each row whether its label can be given without waiting for the next beat."""
    return np.asarray(probabilities.max(axis=1) >= _SETTINGS.sure_probability)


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

    def __init__(self) -> None:
        self._index: int | None = None

    def choose(self, index: int, rating: Sequence[float], noise: float) -> LabelDecision | None:
        """Take the probabilities of N, S, V, F, Q and "not a beat". None is no beat."""
        odds = rating[:-1]
        qrs_probability = sum(odds)
        if not qrs_probability >= 0.5:
            return None
        rr = None if self._index is None else (index - self._index) / FS
        probabilities = tuple(each / qrs_probability for each in odds)
        self._index = index
        p = max(probabilities)
        label = _LABELS[probabilities.index(p)]
        artefact = _SETTINGS.artefact_odds * rating[-1]
        doubt = max(noise, artefact / (artefact + qrs_probability))
        if doubt > 0.5 and label is not Label.N:
            return LabelDecision(
                Label.Q, round(doubt, 3), rr, probabilities, qrs_probability, paced=False
            )
        return LabelDecision(
            label, round(p, 3), rr, probabilities, qrs_probability, label is Label.Q
        )
