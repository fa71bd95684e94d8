"""The part of the classifier that learns from beat times alone, and so from many more people."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import keras
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rich.progress import track

from monitor.analysis.beats.detector import LONGEST_WAIT
from monitor.analysis.beats.features import extract_features
from monitor.analysis.beats.measurements import BeatMeasurements
from monitor.analysis.beats.timing import HISTORY_BEATS, MAX_RR_S, BeatTiming
from monitor.analysis.findings import FS
from trainer.beat_times import RrSeries, read_series
from trainer.beats.examples import INPUT_KIND, Columns, join
from trainer.beats.library import N, S, V
from trainer.beats.networks import fit_sampled
from trainer.beats.strip import Rng
from trainer.databases import data_folder

INPUTS = ("timing", "pause")
_CLASSES = {"N": N, "S": S, "V": V}
_MAX_ROWS = {"N": 4000, "S": 1200, "V": 400}
"""Of each class from one record."""
_CODE_UNITS = 12
_MIN_RR_S = 0.2


def timing_examples(records: Sequence[str], seed: int) -> Columns:
    """Return the timing inputs of a sample of each record's beats."""
    rng, data = np.random.default_rng(seed), data_folder()
    series = (read_series(name, data / name) for name in track(records, "Reading beat times"))
    return join([_examples(one, rng) for one in series if len(one.intervals) > 2])


def _examples(series: RrSeries, rng: Rng) -> Columns:
    intervals = series.intervals.clip(_MIN_RR_S, MAX_RR_S)
    steps = np.abs(np.diff(np.log(intervals), prepend=0))[:-1]
    rows, weights = [], []
    for label, most in _MAX_ROWS.items():
        own = np.flatnonzero(series.labels[:-1] == label)
        # Most N beats are plainly on time, so the others are taken more often and count for less.
        interest = 1 + 4 * (steps[own] > 0.08) * (label == "N")
        chance = np.minimum(1, interest * most / max(1, interest.sum()))
        taken = rng.random(len(own)) < chance
        rows.append(own[taken])
        # A class counts with the root of its size in the record, so that no one person dominates.
        weights.append(1 / chance[taken] / np.sqrt(len(own) + 30))
    row = np.concatenate(rows)
    padded = np.pad(intervals, (HISTORY_BEATS - 1, 0), constant_values=np.nan)
    rr_s = sliding_window_view(padded, HISTORY_BEATS)[row].copy()
    # Some beats are shown as if the monitor had started shortly before them.
    known = np.where(rng.random(len(row)) < 0.35, 80 ** rng.random(len(row)), HISTORY_BEATS)
    rr_s[np.arange(HISTORY_BEATS, 0, -1) > known[:, None]] = np.nan
    timing = BeatTiming(rr_s, np.minimum(intervals[row + 1], LONGEST_WAIT / FS))
    kind = {name: INPUT_KIND[name] for name in INPUTS}
    inputs = extract_features(kind, cast(BeatMeasurements, timing))
    return {name: values.astype(np.float16) for name, values in inputs.items()} | {
        "label": np.array([_CLASSES[label] for label in series.labels[row]], np.intp),
        "weight": np.concatenate(weights),
    }


def train_timing(table: Columns, steps: int, seed: int, checkpoint: Path | None = None) -> Any:
    """Return a frozen network that gives the log odds of N, S and V, and what led it to them."""
    keras.utils.set_random_seed(seed)
    layers = keras.layers
    inputs = [keras.Input(table[name].shape[1:], name=name) for name in INPUTS]
    x = layers.Concatenate()(inputs)
    for units in 128, 64:
        x = layers.Dense(units, activation="relu")(x)
    code = layers.Dense(_CODE_UNITS, activation="tanh")(x)
    logits = layers.Dense(len(_CLASSES))(code)
    columns = [*(table[name] for name in INPUTS), table["label"]]
    weights = table["weight"] * np.where(table["label"] == N, 1, 0.4)
    loss = keras.losses.SparseCategoricalCrossentropy(from_logits=True)
    fit_sampled(keras.Model(inputs, logits), columns, weights, loss, steps, seed, checkpoint)
    network = keras.Model(inputs, layers.Concatenate()([logits, code]), name="beat_times")
    network.trainable = False
    return network
