"""Drawing augmented windows of intervals, each labelled by the rhythm at its end."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from monitor.analysis.buffer import Indices
from monitor.analysis.rhythm.af import (
    EVIDENCE,
    HAS_EVIDENCE,
    INTERVALS,
    RR,
    VENTRICULAR,
    network_input,
)
from replay.recording import Signal
from trainer.beat_times import SURGICAL
from trainer.databases import HAND_HELD
from trainer.rhythm.intervals import Intervals

SHARES = {
    HAND_HELD: 0.3,
    "ltafdb": 0.2,
    "afdb": 0.14,
    "mitdb": 0.07,
    "svdb": 0.09,
    SURGICAL: 0.08,
    "ltstdb": 0.05,
    "nsrdb": 0.04,
    "incartdb": 0.03,
}
"""Of the windows, those from each database."""

_FEWEST_INTERVALS = 12
_WITHOUT_EVIDENCE = 0.35
"""The share of the windows of beat times that borrow no P waves."""
_MISLEADING_EVIDENCE = 0.06
"""The share of the rest that borrow from the other rhythm, as flutter waves or noise can seem."""
_COARSE_AF = 0.35
"""The share of AF in which the delineator is made to find P waves."""
_OWN, _USUAL = slice(EVIDENCE.start, EVIDENCE.start + 2), slice(EVIDENCE.start + 2, EVIDENCE.stop)
"""The evidence of the beat's own P wave, and of the patient's sinus P wave."""

Mask = NDArray[np.bool_]


class IntervalSampler:
    """An endless supply of training windows from `series`."""

    def __init__(self, series: Sequence[Intervals], rng: Generator) -> None:
        self._rng = rng
        self._rows = np.concatenate([one.rows for one in series])
        self._labels = np.concatenate([one.labels for one in series])
        self._af = np.concatenate([one.af for one in series])
        lengths = np.array([len(one.af) for one in series])
        self._firsts = (lengths.cumsum() - lengths).repeat(lengths)
        """For each interval, the first of its series."""
        weights = [self._weights(one) for one in series]
        totals: Counter[str] = Counter()
        for one, own in zip(series, weights, strict=True):
            totals[one.database] += own.sum()
        shares = [SHARES[one.database] / (totals[one.database] + 1e-9) for one in series]
        self._chances = (np.concatenate(weights) * np.repeat(shares, lengths)).cumsum()
        measured = self._rows[:, HAS_EVIDENCE] > 0
        normal = measured & (self._rows[:, VENTRICULAR] == 0) & (self._labels == "N")
        self._donors = [np.flatnonzero(normal & (self._af == af)) for af in (False, True)]
        self._ectopic = {kind: np.flatnonzero(measured & (self._labels == kind)) for kind in "SV"}

    @staticmethod
    def _weights(one: Intervals) -> Signal:
        """Favour the windows in which the rhythm changes, and those that could pass for AF."""
        if not len(one.af):
            return np.zeros(0)
        steps = np.abs(np.diff(np.log(one.rows[:, RR].clip(0.2)), prepend=0)) > 0.1
        irregular = np.convolve(steps, np.ones(32) / 32)[: len(steps)] > 0.25
        weights = 1.0 + (irregular & ~one.af) + (one.af != np.roll(one.af, INTERVALS // 2))
        return np.asarray(weights * one.sure * (np.arange(len(steps)) >= _FEWEST_INTERVALS - 1))

    def draw(self, count: int, _predict: object = None) -> tuple[NDArray[np.float32], Indices]:
        """Return inputs, and 1 for each that ends in AF."""
        rng = self._rng
        ends = self._chances.searchsorted(rng.random(count) * self._chances[-1])
        index = ends[:, None] + np.arange(1 - INTERVALS, 1)
        shown = np.where(rng.random(count) < 0.2, rng.integers(_FEWEST_INTERVALS, 65, count), 64)
        known = index >= np.maximum(self._firsts[ends], ends + 1 - shown)[:, None]
        index = np.maximum(index, self._firsts[ends, None])
        windows, labels, af = self._rows[index].astype(float), self._labels[index], self._af[index]
        unmeasured = windows[:, -1, HAS_EVIDENCE] == 0
        self._vary_intervals(windows, labels, af, unmeasured)
        borrowers = unmeasured & (rng.random(count) > _WITHOUT_EVIDENCE)
        if all(map(len, (*self._donors, *self._ectopic.values()))):
            windows[borrowers] = self._with_p_waves(
                windows[borrowers], labels[borrowers], af[borrowers]
            )
        self._vary_evidence(windows, af)
        return network_input(windows * known[:, :, None]), af[:, -1].astype(np.intp)

    def _vary_intervals(
        self, windows: Signal, labels: NDArray[np.str_], af: Mask, unmeasured: Mask
    ) -> None:
        rng, count = self._rng, len(windows)
        intervals = windows[:, :, RR].clip(0.2, 3)
        steady = ~af.any(axis=1) & (np.abs(np.diff(np.log(intervals))).mean(axis=1) < 0.04)
        intervals *= np.exp(rng.normal(0, 0.1, (count, 1)))
        breathing = steady & (intervals.mean(axis=1) > 0.65) & (rng.random(count) < 0.15)
        intervals[breathing] *= self._sinus_arrhythmia(intervals[breathing])
        eligible = unmeasured & (steady | af.all(axis=1)) & ~breathing
        self._add_ectopy(intervals, labels, eligible, af[:, -1])
        intervals += rng.normal(size=af.shape) * rng.uniform(0, 0.006, (count, 1))
        windows[:, :, RR] = intervals
        # The network must do without labels too: afdb has none, and a classifier misses some.
        ventricular = np.isin(labels, ["V", "F"])
        ventricular &= rng.random(af.shape) < rng.choice([0, 0.8, 1, 1], (count, 1))
        ventricular |= rng.random(af.shape) < rng.choice([0, 0, 0.03], (count, 1))
        windows[unmeasured, :, VENTRICULAR] = ventricular[unmeasured]

    def _vary_evidence(self, windows: Signal, af: Mask) -> None:
        """Blur what could identify a person, and let coarse f waves pass for P waves in AF."""
        rng, count = self._rng, len(windows)
        evidence = windows[:, :, EVIDENCE] + rng.normal(0, 0.07, (count, 1, 4))
        coarse = rng.uniform(0, 0.7, (count, 1)) * (rng.random((count, 1)) < _COARSE_AF)
        mistaken = af & (rng.random(af.shape) < coarse)
        evidence[mistaken, 0] = rng.uniform(0.6, 1, np.count_nonzero(mistaken))
        evidence[:, :, 2] += af * coarse * (1 - evidence[:, :, 2])
        windows[:, :, EVIDENCE] = evidence * windows[:, :, HAS_EVIDENCE, None]

    def _with_p_waves(self, windows: Signal, labels: NDArray[np.str_], af: Mask) -> Signal:
        """Give beat times the P waves of other people's beats of the same rhythm and class."""
        rng, count = self._rng, len(windows)
        sinus, fibrillating = (self._borrowed(donors, count) for donors in self._donors)
        af = af ^ (rng.random((count, 1)) < _MISLEADING_EVIDENCE)
        windows[:, :, _OWN] = np.where(af[:, :, None], fibrillating, sinus)[:, :, _OWN]
        # The sinus P wave is a mean over minutes, so it may still be that of the rhythm before.
        was_af = af[:, 0] ^ (rng.random(count) < 0.15)
        windows[:, :, _USUAL] = np.where(was_af[:, None, None], fibrillating, sinus)[:, :, _USUAL]
        for kind, donors in self._ectopic.items():
            ectopic = labels == kind
            windows[ectopic, _OWN] = self._borrowed(donors, count)[ectopic, _OWN]
        windows[:, :, HAS_EVIDENCE] = 1
        return windows

    def _borrowed(self, donors: Indices, count: int) -> Signal:
        """Return windows of successive beats of one person each, repeated if there are few."""
        firsts = self._firsts[donors]
        people, starts, lengths = np.unique(firsts, return_index=True, return_counts=True)
        chosen = self._rng.choice(len(people), count, p=lengths**0.5 / (lengths**0.5).sum())
        places = self._rng.integers(10**6, size=(count, 1)) + np.arange(INTERVALS)
        return np.asarray(self._rows[donors[starts[chosen, None] + places % lengths[chosen, None]]])

    def _sinus_arrhythmia(self, intervals: Signal) -> Signal:
        rng, each = self._rng, (len(intervals), 1)
        breaths = intervals / rng.uniform(3.5, 10, each) * rng.normal(1, 0.25, intervals.shape)
        swing = np.sin(2 * np.pi * (breaths.cumsum(axis=1) + rng.random(each)))
        swing += rng.normal(0, 0.25, intervals.shape)
        return np.asarray(np.exp(rng.uniform(0.03, 0.2, each) * swing))

    def _add_ectopy(
        self, intervals: Signal, labels: NDArray[np.str_], eligible: Mask, af: Mask
    ) -> None:
        """Make beats early at random, each with a pause after it."""
        rng, count = self._rng, len(intervals)
        share = rng.uniform(0.03, 0.45, count) * (rng.random(count) < 0.2) * eligible
        share[af] *= 0.5
        is_v = af | (rng.random(count) < 0.4)
        coupling, spread = rng.uniform(0.55, 0.85, count), rng.uniform(0.01, 0.08, count)
        compensation = np.where(is_v & ~af, 1, rng.uniform(0, 0.8, count))
        early = np.zeros(count, np.bool_)
        for place in range(INTERVALS - 1):
            early = ~early & (rng.random(count) < share)
            lost = early * intervals[:, place] * (1 - rng.normal(coupling, spread))
            intervals[:, place] -= lost
            intervals[:, place + 1] += compensation * lost
            labels[early, place] = np.where(is_v, "V", "S")[early]
