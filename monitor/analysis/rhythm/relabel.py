"""A beat's final label, in the light of the noise and of the rhythm around it."""

from dataclasses import dataclass

from monitor.analysis.rhythm.af import AfDetector
from monitor.analysis.rhythm.qrs_check import CheckedBeat
from monitor.analysis.rhythm.rule import RhythmState
from monitor.analysis.rhythm.rules.noise import NoiseRule
from monitor.analysis.rhythm.rules.vt import VtRule
from monitor.events import Label


@dataclass(frozen=True)
class RelabelSettings:
    """These were tuned on the mitdb training records and on splices of them."""

    sure_s_probability: float = 0.95
    """The classifier is seldom this sure of an S beat in true AF, so such a label stands."""
    relearning_s: float = 60.0
    """After asystole, VT or VF, the classifier takes this long to know the usual beat again."""


_SETTINGS = RelabelSettings()


def final_label(
    beat: CheckedBeat, state: RhythmState, noise: NoiseRule, vt: VtRule, af: AfDetector
) -> tuple[Label, float]:
    """Return a beat's label and its probability.

    Where the rhythm rules out a class, the probability of that class goes to the label given.
    """
    found, label = beat.found, beat.found.label
    unreadable = noise.probability if noise.covers(found) else 0.0
    if unreadable or (noise.latest > 0.5 and label is not Label.N):
        if label is not Label.Q:
            return Label.Q, round(max(found.noise, noise.latest, unreadable), 3)
    elif label is not Label.V and (probability := vt.continues_with(beat)):
        return Label.V, round(probability, 3)
    elif label in (Label.V, Label.F):
        relearning = state.t < state.last_lethal_s + _SETTINGS.relearning_s
        if relearning and beat.is_usual and beat.like_usual:
            n, _, v, f, _ = found.probabilities
            return Label.N, round(n + v + f, 3)
    elif label is Label.S and af.present and found.p < _SETTINGS.sure_s_probability:
        # No beat is premature in a rhythm that is irregular throughout.
        return Label.N, round(sum(found.probabilities[:2]), 3)
    return label, found.p
