"""Random beat sequences, for the rhythms that the training records have too little of."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trainer.beats.strip import log_uniform


class Step(NamedTuple):
    """One beat, `rr` seconds after the last.

    `kind` is N, S, V, F or Q; ``A`` for a beat conducted in AF; ``P`` for a P wave alone; ``W`` for
    V from a second focus; ``L`` for V so late that it follows a P wave; ``f`` for paced fusion.
    """

    rr: float
    kind: str


_EPISODES = ("S", "V", "F", "S pattern", "V pattern", "S run", "V run", "pause", "rate", "escape")
_COMMONNESS = np.array([1.0, 0.8, 1.1, 0.8, 0.4, 1.0, 0.7, 0.45, 0.5, 0.08])


class Rhythm:
    """One imagined patient's habits: an underlying rhythm, and the episodes that break it."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.base = str(rng.choice(["N", "A", "Q"], p=[0.69, 0.22, 0.09]))
        extreme = rng.random() < 0.15
        self._rr = log_uniform(rng, 0.2, 3.0) if extreme else log_uniform(rng, 0.5, 1.7)
        if self.base != "N":
            self._rr = log_uniform(rng, 0.38 if self.base == "A" else 0.6, 1.2)
        self._breathing = log_uniform(rng, 0.003, 0.13) * min(1.0, self._rr) ** 2
        self._jitter = log_uniform(rng, 0.001, 0.04) * min(1.0, self._rr)
        if rng.random() < 0.08:
            self._breathing = self._jitter = 0.0  # as from a signal generator
        self._scatter = rng.uniform(0.1, 0.3)
        self._breath = rng.uniform(3, 9)
        self._time = 0.0
        self._odds = rng.dirichlet(0.5 * _COMMONNESS)
        self._calm = log_uniform(rng, 0.7, 25)
        self._coupling = {kind: rng.uniform(0.5, 0.88) for kind in "SV"}
        if self._rr > 1.2:
            self._coupling = {kind: rng.uniform(0.5, 1.0) / self._rr for kind in "SV"}
        self._run_length = log_uniform(rng, 2, 30)
        self._reset = rng.uniform(1.0, 1.25)
        self._second_focus = rng.choice([0, rng.uniform(0, 0.5)])

    def steps(self) -> Iterator[Step]:
        """Yield beats without end."""
        rng = self._rng
        if rng.random() < 0.7:
            yield from (self._usual() for _ in range(rng.integers(40)))
        while True:
            episode = str(rng.choice(_EPISODES, p=self._odds))
            if self._rr > 0.4 and (self.base == "N" or episode[0] in "Vp"):
                yield from self._episode(episode)
            elif self.base == "Q" and episode[0] == "S":
                own = range(rng.integers(1, 10))
                yield from (Step(self._rr * rng.uniform(0.8, 0.97), "N") for _ in own)
            elif self.base == "Q" and episode == "F":
                yield from (self._usual()._replace(kind="f") for _ in range(rng.integers(1, 8)))
            yield from (self._usual() for _ in range(rng.poisson(rng.exponential(self._calm))))

    def _usual(self, stretch: float = 1.0) -> Step:
        rng = self._rng
        if self.base == "A":
            rr = max(0.27, self._rr * rng.lognormal(0, self._scatter))
        elif self.base == "Q":
            rr, stretch = self._rr * rng.normal(1, self._jitter / 2), min(stretch, 1.0)
        else:
            swing = self._breathing * np.sin(2 * np.pi * self._time / self._breath)
            rr = self._rr * (1 + swing + rng.normal(0, self._jitter))
        self._time += rr
        return Step(rr * stretch, self.base)

    def _early(self, kind: str) -> Iterator[Step]:
        """Yield one premature beat and the beat after it."""
        rng = self._rng
        share = min(0.91, self._coupling[kind] * rng.normal(1, 0.04))
        other = kind == "V" and rng.random() < self._second_focus
        yield Step(max(0.28, self._rr * share), "W" if other else kind)
        if kind == "S":
            yield self._usual(self._reset * rng.uniform(0.98, 1.06))
        elif self._rr * (1 - share) > 0.38 and rng.random() < 0.4:
            yield self._usual(1.08 - share)
        else:
            yield self._usual(2 - share)

    def _fusions(self) -> Iterator[Step]:
        """Yield a spell in which a ventricular focus fires at about the time of the sinus beat."""
        rng = self._rng
        for _ in range(rng.integers(1, 8)):
            kind = "F" if rng.random() < 0.7 else "L"
            share = rng.uniform(0.93, 1.0) if kind == "F" else rng.uniform(0.85, 0.96)
            yield self._usual(share)._replace(kind=kind)
            if rng.random() < 0.15:
                yield from self._early("V")
            else:
                yield self._usual(2 - share)
            yield from (self._usual() for _ in range(rng.integers(5)))

    def _episode(self, episode: str) -> Iterator[Step]:
        rng, kind = self._rng, episode[0]
        if episode in ("S", "V"):
            yield from self._early(kind)
        elif episode == "F":
            yield from self._fusions()
        elif episode.endswith("pattern"):
            between = rng.choice([0, 0, 1, 2])
            for _ in range(round(log_uniform(rng, 3, 60))):
                yield from self._early(kind)
                yield from (self._usual() for _ in range(between))
        elif episode.endswith("run"):
            first = max(0.28, self._rr * self._coupling[kind])
            rr = first * rng.uniform(0.9, 1.05)
            if kind == "V" or rng.random() < 0.3:
                rr = min(first, log_uniform(rng, 0.22 if kind == "V" else 0.28, 0.6))
            kinds = list(rng.choice(["V", "W", "VW"])) if kind == "V" else [kind]
            yield Step(first, kind)
            stretch = rng.choice([0.1, 1, 1, 3 if kind == "S" else 1])
            for _ in range(1 + round(rng.exponential(self._run_length) * stretch)):
                yield Step(rr * rng.normal(1, 0.03), str(rng.choice(kinds)))
            yield self._usual(rng.uniform(1.0, 1.6))
        elif episode == "pause":
            if rng.random() < 0.5:
                yield self._usual(log_uniform(rng, 1.6, 14))
            else:
                blocked = range(round(log_uniform(rng, 1, 14)))
                yield from (self._usual()._replace(kind="P") for _ in blocked)
                yield self._usual()
            yield from (self._usual() for _ in range(3))
        elif episode == "rate":
            goal = float(np.clip(self._rr * log_uniform(rng, 0.45, 1.7), 0.33, 1.7))
            # The sinus node speeds up by at most a few percent a beat.
            beats = 2 + abs(np.log(goal / self._rr)) / log_uniform(rng, 0.008, 0.06)
            for rr in np.geomspace(self._rr, goal, round(beats))[1:]:
                self._rr = float(rr)
                yield self._usual()
            yield from (self._usual() for _ in range(20))
        else:
            rr = self._rr * rng.uniform(0.9, 1.6)
            yield from (Step(rr * rng.normal(1, 0.03), "V") for _ in range(rng.integers(1, 12)))
            yield self._usual()
