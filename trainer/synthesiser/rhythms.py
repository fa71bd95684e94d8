"""Drawn rhythms. Each yields, without end, the seconds to the next event and its kind."""

import math
from collections.abc import Iterator
from enum import IntEnum, auto
from itertools import count, cycle, islice

from trainer.strip import Rng
from trainer.synthesiser.chance import below, factor, log_uniform, one_of


class Kind(IntEnum):
    """What happens at one moment of a rhythm. Those from `BLOCKED` on are not beats."""

    SINUS = auto()
    ATRIAL = auto()
    """A premature beat from the atria or the AV junction."""
    FIBRILLATION = auto()
    FLUTTER = auto()
    """A beat that is conducted from atrial fibrillation, or from atrial flutter."""
    JUNCTIONAL = auto()
    """The usual QRS complex, without a P wave of its own and not early."""
    ABERRANT = auto()
    """A sinus beat with a bundle branch block that comes and goes."""
    VENTRICULAR = auto()
    FUSION = auto()
    TACHYCARDIA = auto()
    """A beat of a ventricular rhythm."""
    PACED = auto()
    BLOCKED = auto()
    """A P wave that is not conducted."""
    SPIKE = auto()
    """A pacing spike that does not capture."""
    FLUTTER_WAVES = auto()
    NOTHING = auto()


Events = Iterator[tuple[float, Kind]]


def _drift(rng: Rng, spread: float, period_s: float) -> Iterator[float]:
    """Yield a factor that wanders smoothly, for steps of about a second."""
    level, slope, keep = spread * rng.standard_normal(), 0.0, math.exp(-4 / period_s)
    while True:
        slope = keep * slope + (1 - keep) * (2.5 * spread * rng.standard_normal() - level)
        level += slope * 4 / period_s
        yield math.exp(level)


def sinus(rng: Rng, rr_s: float, depth: float = 0.05) -> Events:
    """Follow the breath, which quickens the heart slowly and slows it at once."""
    depth *= rng.random() ** 0.6 * min(1, (rr_s / 0.75) ** 2.5)
    breath_s, skew, angle = rng.uniform(3.2, 12), rng.uniform(0, 0.9), rng.uniform(0, 7)
    jitter = rng.uniform(0.002, 0.012)
    drifts = _drift(rng, rng.uniform(0, 0.02 + 0.4 * depth), 25), _drift(rng, 0.3, 12)
    for level, effort in zip(*drifts, strict=True):
        saw = math.sin(angle + skew * math.sin(angle + skew * math.sin(angle)))
        interval = rr_s * level * math.exp(depth * min(effort, 1.4) * saw) * factor(rng, jitter)
        angle += 2 * math.pi * interval / breath_s / effort**0.5
        yield interval, Kind.SINUS


def breathing(rng: Rng, rr_s: float) -> Events:
    """Draw the sinus arrhythmia of a young person who breathes deeply."""
    return sinus(rng, max(rr_s, rng.uniform(0.65, 1.1)), 0.34)


def exercise(rng: Rng, rr_s: float) -> Events:
    """Move between rest and effort, as fast as the sinus node can."""
    level, goal, haste = rr_s if rng.random() < 0.6 else rng.uniform(0.32, 0.6), rr_s, 0.0
    for interval, kind in sinus(rng, 0.8, 0.25):
        if not haste or rng.random() < 0.025:
            sprint = haste and level > 0.55 and rng.random() < 0.6
            goal = log_uniform(rng, 0.31, 0.5 if sprint else 1.0)
            haste = log_uniform(rng, 0.03, 0.4) if sprint else log_uniform(rng, 0.01, 0.16)
        level *= (goal / level) ** (haste * level)
        yield level * (interval / 0.8) ** min(1, (level / 0.8) ** 2.5), kind


def atrial_ectopy(rng: Rng, rr_s: float) -> Events:
    """Draw single atrial beats, and in some patients runs."""
    mean_run = log_uniform(rng, 1, 8) if rng.random() < 0.5 else 1
    return _with_runs(rng, rr_s, log_uniform(rng, 0.03, 0.9 / mean_run**0.5), mean_run, Kind.ATRIAL)


def sick_sinus(rng: Rng, rr_s: float) -> Events:
    """Draw a slow and unsteady sinus node, whose beats are outnumbered by ectopic ones."""
    rr_s, chance = max(rr_s, rng.uniform(0.9, 2.1)), rng.uniform(0.35, 0.95)
    if rng.random() < 0.35:
        return _with_runs(rng, rr_s, chance, log_uniform(rng, 1.3, 3), Kind.VENTRICULAR)
    return _with_runs(rng, rr_s, chance, log_uniform(rng, 1.3, 8), Kind.ATRIAL)


def _with_runs(rng: Rng, rr_s: float, chance: float, mean_run: float, early: Kind) -> Events:
    """Draw early beats that reset the sinus node."""
    coupling = min(rr_s * rng.uniform(0.45, 0.85), rng.uniform(0.4, 0.95))
    run_rr, pause = coupling * rng.uniform(0.75, 1.05), rng.uniform(1, 1.35)
    spread, run = rng.uniform(0.005, 0.07), 0
    for interval, kind in sinus(rng, rr_s):
        yield interval * factor(rng, 2 * spread * (rr_s > 1.2)) * (pause if run else 1), kind
        run = rng.geometric(1 / mean_run) if rng.random() < chance else 0
        for place in range(run):
            yield max(0.27, (run_rr if place else coupling) * factor(rng, spread)), early


def svt(rng: Rng, rr_s: float) -> Events:
    """Draw a regular atrial or nodal tachycardia."""
    run_rr = max(0.2, min(rr_s * rng.uniform(0.45, 0.75), rng.uniform(0.25, 0.55)))
    spread = rng.uniform(0.003, 0.03)
    return ((run_rr * level * factor(rng, spread), Kind.ATRIAL) for level in _drift(rng, 0.03, 30))


def blocked(rng: Rng, rr_s: float) -> Events:
    """Draw sinus pauses, or second-degree AV block. The beats that remain are normal."""
    chance, atria_pause = log_uniform(rng, 0.02, 0.3), rng.random() < 0.4
    stays, every, dropping = one_of(rng, (0, 0, 0.9)), one_of(rng, (0, 0, 0, 2, 2, 3)), False
    for number, (interval, kind) in enumerate(sinus(rng, min(rr_s, 1.1))):
        dropping = rng.random() < (max(stays, chance) if dropping else chance)
        if every and not atria_pause:
            dropping = number % every == 0 and number > 3 / chance
        if dropping and atria_pause:
            yield interval * rng.uniform(0.4, 2.2), Kind.NOTHING
        elif dropping:
            yield interval, Kind.BLOCKED
        yield interval, kind


def fibrillation(rng: Rng, rr_s: float) -> Events:
    """Draw AF, whose intervals have a floor and a long tail."""
    mean_s, floor = log_uniform(rng, 0.34, 1.3), rng.uniform(0.5, 0.78)
    for level in _drift(rng, 0.05, 15):
        yield level * mean_s * (floor + (1 - floor) * rng.gamma(2.2) / 2.2), Kind.FIBRILLATION


def flutter(rng: Rng, rr_s: float) -> Events:
    """Draw atrial flutter with steady or changing conduction."""
    cycle_s, usual = rng.uniform(0.19, 0.26), one_of(rng, (2, 2, 3, 4))
    change, spread = rng.uniform(0, 0.7) ** 2, rng.uniform(0.005, 0.06)
    for level in _drift(rng, 0.8, 15):
        waves = rng.integers(2, 5) if rng.random() < change * level else usual
        yield cycle_s * waves * factor(rng, spread), Kind.FLUTTER


def ventricular_ectopy(rng: Rng, rr_s: float) -> Events:
    """Draw V beats that are single or in runs, at random or in a pattern, some interpolated."""
    every, chance = one_of(rng, (0, 0, 1, 2, 3)), log_uniform(rng, 0.03, 0.4)
    coupling, mean_run = min(rr_s * rng.uniform(0.5, 0.85), 0.7), one_of(rng, (1, 1, 1.3, 3))
    run_rr, taken_s = rng.uniform(0.3, 0.62), 0.0
    for number, (interval, kind) in enumerate(sinus(rng, rr_s)):
        # The sinus node keeps its time, and its next beat that finds the ventricles ready is seen.
        yield (0.42 + (interval - taken_s - 0.42) % interval if taken_s else interval), kind
        taken_s = 0.0
        if rng.random() < (0.95 * (number % every == 0) if every else chance):
            for place in range(rng.geometric(1 / mean_run)):
                step = max(0.27, (run_rr if place else coupling) * factor(rng, 0.05))
                taken_s += step
                yield step, Kind.VENTRICULAR


def fusion(rng: Rng, rr_s: float) -> Events:
    """Draw a ventricular focus that fires so late that it often meets the conducted beat."""
    chance, mean_lead, owed_s = log_uniform(rng, 0.05, 0.5), rng.uniform(0.02, 0.12), 0.0
    for interval, kind in sinus(rng, rr_s):
        lead_s = (
            rng.exponential(mean_lead) * interval if rng.random() < chance and not owed_s else 0
        )
        if lead_s:
            kind = Kind.FUSION if lead_s < 0.06 else Kind.VENTRICULAR
        lead_s = min(0.35 * interval, lead_s * (0.5 if kind is Kind.FUSION else 1))
        yield interval + owed_s - lead_s, kind
        owed_s = lead_s


def changing_conduction(rng: Rng, rr_s: float) -> Events:
    """Draw a bundle branch block that comes and goes."""
    chance, kinds = log_uniform(rng, 0.01, 0.2), cycle((Kind.ABERRANT, Kind.SINUS))
    kind = one_of(rng, (Kind.ABERRANT, Kind.SINUS))
    for interval, _ in sinus(rng, rr_s):
        kind = next(kinds) if rng.random() < chance else kind
        yield interval, kind


def steady(rng: Rng, bpm: float, kind: Kind, spread: float = 0.02) -> Events:
    """Draw events of one kind at nearly one rate."""
    spread *= rng.random()
    return ((60 / bpm * level * factor(rng, spread), kind) for level in _drift(rng, spread, 30))


def vt(rng: Rng, rr_s: float) -> Events:
    """Draw ventricular tachycardia."""
    bpm = rng.uniform(102, 145) if rng.random() < 0.5 else rng.uniform(130, 240)
    return steady(rng, bpm, Kind.TACHYCARDIA, one_of(rng, (0.02, 0.02, 0.1)))


def short_vt(rng: Rng, rr_s: float) -> Events:
    """Draw runs of 3 to 12 ventricular beats, which are seldom regular, in another rhythm."""
    usual = one_of(rng, (sinus,) * 4 + (fibrillation,) * 2 + (paced,))(rng, rr_s)
    while True:
        yield from islice(usual, 5 + below(rng, 35))
        run_rr, spread = log_uniform(rng, 0.2, 0.6), rng.uniform(0.01, 0.16)
        if rng.random() < 0.15:
            yield 0.93 * min(rr_s, 0.9), Kind.FUSION
        yield min(0.8 * rr_s, rng.uniform(0.36, 0.62)), Kind.TACHYCARDIA
        for _ in range(rng.integers(2, 12)):
            yield max(0.19, run_rr * factor(rng, spread)), Kind.TACHYCARDIA
        yield rng.uniform(0, 0.5), Kind.NOTHING


def escape(rng: Rng, rr_s: float) -> Events:
    """Draw a slow rhythm from the AV junction or the ventricles."""
    kind = one_of(rng, (Kind.JUNCTIONAL, Kind.JUNCTIONAL, Kind.TACHYCARDIA))
    return steady(rng, log_uniform(rng, 17, 75), kind, 0.05)


def paced(rng: Rng, rr_s: float) -> Events:
    """Draw ventricular pacing, between whose beats the heart may have some of its own."""
    paced_rr, own = 60 / one_of(rng, (50, 60, 70, 75, 80, 90, 105, 120)), rng.random() ** 4
    for _ in count():
        if rng.random() < 0.5 * own:
            yield (
                paced_rr * rng.uniform(0.65, 0.95),
                one_of(rng, (Kind.JUNCTIONAL, Kind.VENTRICULAR)),
            )
        yield paced_rr * factor(rng, 0.004), Kind.PACED


def standstill(rng: Rng, rr_s: float) -> Events:
    """Draw ventricles that have stopped, with whatever goes on without them."""
    kind = one_of(rng, (Kind.NOTHING,) * 4 + (Kind.SPIKE,) * 2 + (Kind.FLUTTER_WAVES,))
    return steady(rng, rng.uniform(45, 100), kind, 0.005)
