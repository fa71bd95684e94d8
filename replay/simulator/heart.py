"""When the heart beats during an episode, and with which waves."""

import math
from collections.abc import Iterator
from itertools import chain, cycle, pairwise
from typing import NamedTuple

import numpy as np

from replay.recording import Signal
from replay.simulator import morphology
from replay.simulator.episode import WITHOUT_BEATS, EpisodeKind, EpisodeSpec

BREATH_HZ = 0.24
_MAYER_HZ = 0.095

_COUPLING = {"S": 0.62, "V": 0.60, "F": 0.97}
"""How far into the sinus cycle each kind of ectopic beat falls."""
_SINUS_RESET = 1.12
"""An early atrial beat restarts the sinus node, so its pause is less than compensatory."""
_MIN_RR_S = 0.28


class SimulatedBeat(NamedTuple):
    """One beat of the ventricles."""

    t: float
    label: str
    cycle: float
    """The recent interval between beats, to which QT has adapted."""
    blocked_p: float | None = None
    """Seconds until the sinus beat that this one displaced, whose P wave still shows."""


def plan_beats(
    episode: EpisodeSpec, start: float, resting_rate: float, rng: np.random.Generator
) -> list[SimulatedBeat]:
    """Return the beats after `start`, the last of them exactly at the episode's end."""
    end = start + episode.seconds
    if episode.kind in WITHOUT_BEATS:
        return [SimulatedBeat(end, "N", 60 / resting_rate)]
    beats: list[SimulatedBeat] = []
    endings: list[int] = []
    for beat in _free_running(episode, start, resting_rate, rng):
        beats.append(beat)
        # Stopping on a lone ectopic beat would cut off the pause that belongs to it.
        if len(beats) > len(episode.opening) and beat.label == episode.pattern[-1]:
            endings.append(len(beats))
            if beat.t >= end:
                break
    count = min(endings, key=lambda n: abs(beats[n - 1].t - end))
    fit = episode.seconds / (beats[count - 1].t - start)
    return [beat._replace(t=start + (beat.t - start) * fit) for beat in beats[:count]]


def _free_running(
    episode: EpisodeSpec, start: float, resting_rate: float, rng: np.random.Generator
) -> Iterator[SimulatedBeat]:
    t = conducted = start
    adapted = 60 / _rate(episode, 0, resting_rate)
    for before, label in pairwise(chain("N", episode.opening, cycle(episode.pattern))):
        sinus = 60 / _rate(episode, t - start, resting_rate)
        if episode.kind is EpisodeKind.AF:
            rr = sinus * (0.55 + rng.gamma(3.0, 0.15))
        elif label == "Q":
            rr = sinus
        else:
            sinus *= 1 + _variability(t, rng) * min(sinus, 1.0)
            rr = _interval(before, label, sinus, t - conducted, 60 / episode.run_rate)
            rr *= rng.normal(1, 0.012) if label in _COUPLING else 1
        rr = max(rr, _MIN_RR_S)
        t += rr
        adapted += (0.6 if label == before != "N" else 0.15) * (rr - adapted)
        if label == "V":
            yield SimulatedBeat(t, label, adapted, (conducted - t) % sinus)
        else:
            conducted = t
            yield SimulatedBeat(t, label, adapted)


def _rate(episode: EpisodeSpec, elapsed: float, resting_rate: float) -> float:
    rate = episode.rate or resting_rate
    if not episode.glide:
        return rate
    first = episode.from_rate or resting_rate
    return first + (rate - first) * min(elapsed / episode.seconds, 1)


def _variability(t: float, rng: np.random.Generator) -> float:
    """Return the relative change of the sinus cycle with breathing and blood pressure."""
    phase = math.tau * t
    swing = 0.025 * math.sin(BREATH_HZ * phase) + 0.018 * math.sin(_MAYER_HZ * phase)
    return swing + rng.normal(0, 0.007)


def _interval(before: str, label: str, sinus: float, since_conducted: float, run: float) -> float:
    if label in "SV":
        return run if before == label else _COUPLING[label] * sinus
    if before == "V":
        # The sinus node kept time; the first impulse to find the ventricles recovered conducts.
        return math.ceil(since_conducted / sinus + 0.75) * sinus - since_conducted
    if before == "S":
        return _SINUS_RESET * sinus
    return sinus * _COUPLING.get(label, 1.0)


def beat_waves(beat: SimulatedBeat, kind: EpisodeKind, rng: np.random.Generator) -> Signal:
    """Return the waves of `beat` as rows of `morphology.GaussianWave`, timed from its R peak."""
    waves = morphology.ventricular_waves(beat.label, beat.cycle)
    waves[:, 1] *= 1 + 0.04 * math.sin(math.tau * BREATH_HZ * beat.t)
    waves[:, 1:] *= rng.normal(1, 0.015, (len(waves), 3))
    if kind is EpisodeKind.AF or beat.label == "Q":
        return waves
    p_wave = morphology.ECTOPIC_P if beat.label == "S" else morphology.SINUS_P
    atrial = morphology.atrial_waves(p_wave, beat.cycle)
    atrial[:, 0] += min(beat.blocked_p or 0, morphology.REACH_S)
    return np.concatenate((atrial, waves))
