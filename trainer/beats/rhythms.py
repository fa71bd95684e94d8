"""Random beat sequences, for the rhythms that the training records have too little of."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from trainer.beats.strip import Rng, log_uniform


class Impulse(NamedTuple):
    """A beat or a lone P wave, `rr` seconds after the last. `pr_extra_s` lengthens its PR interval.

    `kind` is N, S, V, F or Q, or one of these:

    - ``A``: conducted in AF or flutter; ``B``: conducted with a passing bundle branch block;
    - ``J``: a junctional escape; ``f``: paced fusion;
    - ``W``: V from a second focus; ``L``: V so late that it follows a P wave;
    - ``P`` and ``X``: a sinus and an ectopic P wave that are not conducted.
    """

    rr: float
    kind: str
    pr_extra_s: float = 0.0


Impulses = Iterator[Impulse]

_YOUNG_SHARE = 0.22
"""Of the patients in sinus rhythm, those with a lively sinus node and little ectopy."""


class RhythmGenerator:
    """One synthetic patient's underlying rhythm, and the episodes that interrupt it."""

    def __init__(self, rng: Rng) -> None:
        self._rng = rng
        self.base = str(rng.choice(["N", "A", "Q"], p=[0.72, 0.14, 0.14]))
        extreme = rng.random() < 0.15
        self._rr = log_uniform(rng, 0.2, 3.0) if extreme else log_uniform(rng, 0.5, 1.7)
        if self.base != "N":
            self._rr = log_uniform(rng, 0.38 if self.base == "A" else 0.6, 1.2)
        self._young = self.base == "N" and rng.random() < _YOUNG_SHARE
        if self._young:
            self._rr = log_uniform(rng, 0.65, 1.2)
        self._resting_rr, self._pr_slope_s = self._rr, rng.uniform(0, 0.04)
        self.flutter_s = rng.uniform(0.19, 0.26) if rng.random() < 0.25 else None
        """The length of the atrial cycle, if this patient's AF is flutter."""
        self.intrinsic_kind = str(rng.choice(["N", "A"]))
        """What a paced patient conducts without the pacemaker."""
        deep = rng.random() < (0.55 if self._young else 0.15)
        self._rsa_depth = rng.uniform(0.08, 0.35) if deep else log_uniform(rng, 0.003, 0.16)
        self._jitter = log_uniform(rng, *((0.005, 0.06) if self._young else (0.001, 0.04)))
        self._wander = log_uniform(rng, 0.002, 0.05)
        if rng.random() < 0.08:
            self._rsa_depth = self._jitter = self._wander = 0.0  # as from a signal generator
        self._af_spread = rng.uniform(0.1, 0.3)
        self._breath_s = log_uniform(rng, 2.6, 11)
        self._breath_skew = rng.uniform(-0.2, 0.7)
        """The heart slows more abruptly on breathing out than it quickens on breathing in."""
        self._time = self._drift = 0.0
        self._episode_gap_beats = 20 if self._young else log_uniform(rng, 0.5, 25)
        self._coupling = {"S": rng.uniform(0.5, 0.92), "V": rng.uniform(0.5, 0.88)}
        if self._rr > 1.2:
            self._coupling = {kind: rng.uniform(0.5, 1.0) / self._rr for kind in "SV"}
        self._run_length = log_uniform(rng, 2, 30)
        self._run_jitter = log_uniform(rng, 0.01, 0.07)
        self._reset = rng.uniform(1.0, 1.25)
        self._recovery = rng.choice([1.5, 1.5, 2.5])
        self._second_focus = rng.choice([0, rng.uniform(0, 0.5)])
        self._episodes, frequencies = zip(*self._episode_kinds(), strict=True)
        self._episode_shares = rng.dirichlet(0.4 * np.array(frequencies))

    def impulses(self) -> Impulses:
        """Yield impulses without end."""
        rng = self._rng
        if rng.random() < 0.7:
            yield from self._base_beats(rng.integers(40))
        while True:
            if self._rr > 0.4:
                yield from self._episodes[
                    rng.choice(len(self._episode_shares), p=self._episode_shares)
                ]()
            yield from self._base_beats(rng.poisson(rng.exponential(self._episode_gap_beats)))

    def _episode_kinds(self) -> list[tuple[Callable[[], Impulses], float]]:
        """Return the episodes that can break the underlying rhythm, and how common each is."""
        always: list[tuple[Callable[[], Impulses], float]] = [
            (partial(self._premature, "V"), 0.8),
            (partial(self._alternating, "V"), 0.4),
            (partial(self._run, "V"), 0.7),
            (self._pause, 0.4),
        ]
        if self.base == "A":
            return always
        if self._young:
            return [(self._rate_change, 5.0), (partial(self._premature, "S"), 2.5), always[0]]
        if self.base == "Q":
            return [*always, (self._intrinsic_beats, 1.5), (self._paced_fusions, 0.8)]
        return [
            *always,
            (partial(self._premature, "S"), 1.0),
            (partial(self._alternating, "S"), 0.8),
            (partial(self._run, "S"), 1.2),
            (self._fusions, 1.0),
            (self._rate_change, 1.1),
            (self._fibrillation, 0.4),
            (self._av_block, 0.9),
            (self._blocked_atrial_beat, 0.15),
            (self._bundle_block, 0.08),
            (self._junctional_escape, 0.1),
            (self._ventricular_escape, 0.15),
        ]

    def _next_beat(self, stretch: float = 1.0) -> Impulse:
        rng, slowness = self._rng, min(1.0, self._rr)
        if self.base == "A":
            rr = max(0.27, self._rr * rng.lognormal(0, self._af_spread))
            if self.flutter_s:
                rr = max(2, round(rr / self.flutter_s)) * self.flutter_s * rng.normal(1, 0.03)
        elif self.base == "Q":
            rr, stretch = self._rr * rng.normal(1, self._jitter), min(stretch, 1.0)
        else:
            self._drift = 0.8 * self._drift + rng.normal(0, self._wander)
            phase = 2 * np.pi * self._time / self._breath_s
            breath = self._rsa_depth * np.sin(phase + self._breath_skew * np.sin(phase))
            swing = breath + slowness * self._drift + rng.normal(0, self._jitter)
            rr = self._rr * np.exp(slowness * swing)
        self._time += rr
        # The PR interval shortens as the sinus node quickens.
        pr_extra_s = (
            self._pr_slope_s * np.log(self._rr / self._resting_rr) if self.base == "N" else 0.0
        )
        return Impulse(rr * stretch, self.base, pr_extra_s)

    def _base_beats(self, beats: float | np.integer) -> Impulses:
        return (self._next_beat() for _ in range(round(float(beats))))

    def _premature(self, kind: str) -> Impulses:
        """Yield one premature beat and the beat after it."""
        rng = self._rng
        share = min(0.93, self._coupling[kind] * rng.normal(1, 0.04))
        other = kind == "V" and rng.random() < self._second_focus
        yield Impulse(max(0.28, self._rr * share), "W" if other else kind)
        if kind == "S":
            yield self._next_beat(self._reset * rng.uniform(0.98, 1.06))
        elif self._rr * (1 - share) > 0.38 and rng.random() < 0.4:
            yield self._next_beat(1.08 - share)
        elif self.base == "N":
            yield self._next_beat(1 - share)._replace(kind="P")
            yield self._next_beat()
        else:
            yield self._next_beat(rng.uniform(1, 1.3))

    def _alternating(self, kind: str) -> Impulses:
        """Yield bigeminy, trigeminy or quadrigeminy."""
        between = self._rng.choice([0, 0, 1, 2])
        for _ in range(round(log_uniform(self._rng, 3, 80))):
            yield from self._premature(kind)
            yield from self._base_beats(between)

    def _run(self, kind: str) -> Impulses:
        rng = self._rng
        first = max(0.28, self._rr * min(0.85, self._coupling[kind]))
        rr = first * rng.uniform(0.9, 1.05)
        if kind == "V" or rng.random() < 0.3:
            rr = min(first, log_uniform(rng, 0.22 if kind == "V" else 0.28, 0.6))
        kinds = list(rng.choice(["V", "W", "VW"])) if kind == "V" else [kind]
        yield Impulse(first, kind)
        stretch = rng.choice([0.1, 1, 1, 3 if kind == "S" else 1])
        for _ in range(1 + round(rng.exponential(self._run_length) * stretch)):
            yield Impulse(rr * rng.normal(1, self._run_jitter), str(rng.choice(kinds)))
        # A run suppresses the sinus node, and a diseased node recovers slowly.
        yield self._next_beat(rng.uniform(1.0, self._recovery))

    def _fusions(self) -> Impulses:
        """Yield a spell in which a ventricular focus fires at about the time of the sinus beat."""
        rng = self._rng
        for _ in range(rng.integers(1, 8)):
            kind = "F" if rng.random() < 0.6 else "L"
            share = rng.uniform(0.94, 1.0) if kind == "F" else rng.uniform(0.85, 0.97)
            yield self._next_beat(share)._replace(kind=kind)
            if rng.random() < 0.15:
                yield from self._premature("V")
            else:
                yield self._next_beat(2 - share)
            yield from self._base_beats(rng.integers(5))

    def _pause(self) -> Impulses:
        rng = self._rng
        if self.base == "A" or rng.random() < 0.5:
            yield Impulse(self._rr * log_uniform(rng, 1.6, 14), self.base)
        else:
            yield from (
                impulse._replace(kind="P") for impulse in self._base_beats(log_uniform(rng, 1, 14))
            )
            yield self._next_beat()
        yield from self._base_beats(3)

    def _rate_change(self) -> Impulses:
        """Yield a change of the sinus rate, which may be quickest at first but takes many beats."""
        rng = self._rng
        change = log_uniform(rng, 0.36, 0.8) if rng.random() < 0.6 else log_uniform(rng, 0.8, 1.8)
        goal = float(np.clip(self._rr * change, 0.32, max(1.7, self._rr)))
        if self._rr < 0.5 * self._resting_rr:
            goal = self._resting_rr
        steepest = log_uniform(rng, *((0.02, 0.14) if self._young else (0.008, 0.08)))
        easing = log_uniform(rng, 0.08, 0.4)
        while abs(left := np.log(goal / self._rr)) > 0.02:
            self._rr *= np.exp(np.clip(easing * left, -steepest, steepest))
            yield self._next_beat()
        yield from self._base_beats(log_uniform(rng, 15, 150))

    def _fibrillation(self) -> Impulses:
        rng, sinus = self._rng, self._rr
        self.base, self._rr = "A", float(np.clip(sinus * rng.uniform(0.5, 0.95), 0.38, 1.1))
        yield from self._base_beats(log_uniform(rng, 20, 200))
        self.base, self._rr = "N", sinus
        yield self._next_beat(rng.uniform(1, self._recovery))

    def _av_block(self) -> Impulses:
        """Yield second-degree block, in which the PR interval may grow until a beat drops."""
        rng = self._rng
        conducted, growth = rng.choice([1, 2, 2, 2, 3, 5]), rng.choice([0, rng.uniform(0.03, 0.1)])
        delays = growth * (1 - 0.5 ** np.arange(conducted))
        for _ in range(round(log_uniform(rng, 4, 120) / conducted) + 1):
            yield self._next_beat()._replace(kind="P")
            for delay in delays:
                yield self._next_beat()._replace(pr_extra_s=delay)
        yield from self._base_beats(log_uniform(rng, 2, 60))

    def _blocked_atrial_beat(self) -> Impulses:
        yield Impulse(self._rng.uniform(0.38, 0.55), "X")
        yield self._next_beat(self._reset)

    def _bundle_block(self) -> Impulses:
        return (
            impulse._replace(kind="B")
            for impulse in self._base_beats(log_uniform(self._rng, 8, 100))
        )

    def _junctional_escape(self) -> Impulses:
        rng = self._rng
        rr = max(1.1, self._rr * rng.uniform(1.2, 1.8))
        yield from (Impulse(rr * rng.normal(1, 0.02), "J") for _ in range(rng.integers(1, 6)))
        yield from self._base_beats(4)

    def _ventricular_escape(self) -> Impulses:
        rng = self._rng
        rr = self._rr * rng.uniform(0.85, 1.6)
        for _ in range(round(log_uniform(rng, 1, 30))):
            yield Impulse(rr * rng.normal(1, 0.03), "V")
        yield from self._base_beats(8)

    def _intrinsic_beats(self) -> Impulses:
        rng = self._rng
        fastest = 0.55 if self.intrinsic_kind == "A" else 0.85
        for _ in range(round(log_uniform(rng, 1, 30))):
            yield Impulse(self._rr * rng.uniform(fastest, 0.97), self.intrinsic_kind)
        yield self._next_beat()._replace(kind=str(rng.choice(["Q", "f"])))

    def _paced_fusions(self) -> Impulses:
        return (
            impulse._replace(kind="f") for impulse in self._base_beats(self._rng.integers(1, 8))
        )
