"""RR intervals with their rhythm labels, and augmented windows of them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray

from monitor.analysis.rhythm.af import INTERVALS, network_input
from replay.aami import BEAT_CLASS
from replay.recording import Signal


@dataclass(frozen=True, slots=True)
class RrSeries:
    """The intervals of one record, each described by the beat that ends it."""

    record: str
    intervals: Signal
    labels: NDArray[np.str_]
    af: NDArray[np.bool_]


def read_series(record: str, path: Path) -> RrSeries:
    """Read a record's reference beats and rhythms. Flutter does not count as AF."""
    rhythms: Any = wfdb.rdann(str(path), "atr")
    beats: Any = wfdb.rdann(str(path), "qrs") if record.startswith("afdb") else rhythms
    is_beat = np.isin(beats.symbol, list(BEAT_CLASS))
    samples = beats.sample[is_beat]
    labels = np.array([BEAT_CLASS[symbol] for symbol in beats.symbol if symbol in BEAT_CLASS])
    af = np.zeros(len(samples), np.bool_)
    for sample, note in zip(rhythms.sample, rhythms.aux_note, strict=True):
        if note.startswith("("):
            af[samples.searchsorted(sample) :] = note.startswith("(AFIB")
    return RrSeries(record, np.diff(samples) / beats.fs, labels[1:], af[1:])


def _usable_starts(series: RrSeries) -> NDArray[np.intp]:
    """Return where windows may begin. svdb labels no rhythms, so what might be AF is left out."""
    starts = np.arange(len(series.intervals) - INTERVALS + 1)
    if not series.record.startswith("svdb"):
        return starts
    normal = series.labels == "N"
    between_normals = normal[2:] & normal[1:-1] & normal[:-2]
    jumps = between_normals & (np.abs(np.diff(np.log(series.intervals[1:]))) > 0.08)
    counts = [sliding_window_view(x, INTERVALS - 2).sum(axis=1) for x in (jumps, between_normals)]
    return np.asarray(starts[counts[0] <= 0.35 * counts[1]])


class IntervalSampler:
    """An endless supply of training windows, each labelled by the rhythm at its end."""

    def __init__(self, series: list[RrSeries], rng: Generator) -> None:
        self._rng = rng
        self._intervals = np.concatenate([one.intervals for one in series])
        self._ventricular = np.concatenate([np.isin(one.labels, ["V", "F"]) for one in series])
        self._af = np.concatenate([one.af for one in series])
        starts, weights, offset = [], [], 0
        for one in series:
            usable = _usable_starts(one)
            starts.append(usable + offset)
            weight = {"afdb": 1.0, "mitd": 4.0, "svdb": 2.0}[one.record[:4]]
            changing = one.af[usable] != one.af[usable + INTERVALS - 1]
            weights.append(np.where(changing, 2 * weight, weight))
            offset += len(one.intervals)
        self._starts = np.concatenate(starts)
        self._weights = np.concatenate(weights) / np.concatenate(weights).sum()

    def draw(
        self, count: int, _predict: object = None
    ) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
        """Return inputs, and 1 for each that ends in AF."""
        rng = self._rng
        index = rng.choice(self._starts, count, p=self._weights)[:, None] + np.arange(INTERVALS)
        intervals, ventricular = self._intervals[index], self._ventricular[index]
        af = self._af[index]
        steady = ~af.any(axis=1) & (np.abs(np.diff(np.log(intervals))).mean(axis=1) < 0.04)
        intervals *= np.exp(rng.normal(0, 0.13, (count, 1)))
        breathing = steady & (intervals.mean(axis=1) > 0.65) & (rng.random(count) < 0.2)
        intervals[breathing] *= self._sinus_arrhythmia(intervals[breathing])
        self._add_ectopy(intervals, ventricular, (steady | af.all(axis=1)) & ~breathing, af[:, -1])
        intervals += rng.normal(size=index.shape) * rng.uniform(0, 0.006, (count, 1))
        # The network must do without labels too: afdb has none, and a classifier misses some.
        ventricular &= rng.random(index.shape) < rng.choice([0, 0.8, 1, 1], (count, 1))
        ventricular |= rng.random(index.shape) < rng.choice([0, 0, 0.03], (count, 1))
        return network_input(intervals, ventricular.astype(float)), af[:, -1].astype(np.intp)

    def _sinus_arrhythmia(self, intervals: Signal) -> Signal:
        rng, each = self._rng, (len(intervals), 1)
        breaths = intervals / rng.uniform(3.5, 10, each) * rng.normal(1, 0.25, intervals.shape)
        swing = np.sin(2 * np.pi * (breaths.cumsum(axis=1) + rng.random(each)))
        swing += rng.normal(0, 0.25, intervals.shape)
        return np.asarray(np.exp(rng.uniform(0.03, 0.17, each) * swing))

    def _add_ectopy(
        self,
        intervals: Signal,
        ventricular: NDArray[np.bool_],
        eligible: NDArray[np.bool_],
        af: NDArray[np.bool_],
    ) -> None:
        """Make beats early at random, each with a pause after it."""
        rng, count = self._rng, len(intervals)
        share = rng.uniform(0.03, 0.45, count) * (rng.random(count) < 0.3) * eligible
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
            ventricular[:, place] |= early & is_v
