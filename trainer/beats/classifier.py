"""Fitting the patient-relative classifier to a table of examples."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats.features import CONTEXT_CLASSES
from monitor.analysis.beats.label_policy import MIN_SPIKE_HEIGHT
from trainer.balancing import balance
from trainer.beats.examples import INPUT_KIND, Table, inputs_of, select
from trainer.beats.library import TRAINING_RECORDS, UNKNOWN, F, N, Q, S, V
from trainer.beats.networks import fit_sampled
from trainer.beats.strips import Origin

BALANCINGS = ("none", "weights", "weights+shift", "undersample", "smote")
"""``weights+shift`` trains as ``weights`` does, and then raises the odds of S and V."""

_SHIFTS = {S: 0.5, V: 0.7}
_WIDTH = 96
_JITTER = {"timing": 0.05, "relations": 0.6, "outline": 1.0, "ahead": 0.05}
"""Noise on each input in training. The more an input says of who the patient is, the more."""


def train_classifier(
    table: Table, balancing: str, steps: int, seed: int, checkpoint: Path | None = None
) -> Any:
    """Return one trained network, which gives logits."""
    table = select(table, table["chosen"] & (table["label"] != UNKNOWN))
    columns, odds = [*inputs_of(table), _targets(table)], _odds(table)
    if balancing.startswith("weights"):
        odds *= np.bincount(table["label"], odds)[table["label"]] ** -0.25
    elif balancing != "none":
        drawn = np.random.default_rng(seed).choice(len(odds), len(odds) // 4, p=odds / odds.sum())
        rows = np.hstack([column[drawn] for column in columns])
        rows, _, _ = balance(rows, table["label"][drawn], balancing, seed)
        columns = np.split(rows, np.cumsum([column.shape[1] for column in columns[:-1]]), axis=1)
        odds = np.ones(len(rows))
    network = fit_classifier(columns, odds, steps, seed, checkpoint)
    if balancing.endswith("+shift"):
        shifts = [_SHIFTS.get(label, 0.0) for label in range(len(CONTEXT_CLASSES))]
        network.layers[-1].bias.assign_add(shifts)
    return network


def fit_classifier(
    columns: Sequence[NDArray[Any]],
    odds: NDArray[np.floating],
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
) -> Any:
    """Return a network fitted to rows of the classifier's inputs and a target."""
    keras.utils.set_random_seed(seed)
    layers = keras.layers
    named = zip(INPUT_KIND, columns[:-1], strict=True)
    inputs = [keras.Input(column.shape[1:], name=name) for name, column in named]
    x = layers.Concatenate()([layers.GaussianNoise(_JITTER[each.name])(each) for each in inputs])
    for _ in range(2):
        x = layers.Dropout(0.1)(layers.Dense(_WIDTH, activation="relu")(x))
    network = keras.Model(inputs, layers.Dense(len(CONTEXT_CLASSES))(x))
    fit_sampled(network, columns, odds, _loss, steps, seed, checkpoint, weight_decay=0.6)
    return network


def _odds(table: Table) -> NDArray[np.float64]:
    """Return how often to draw each row, so that no one patient speaks for a whole class."""
    group = (table["record"] * 8 + table["label"]) * 4 + table["origin"]
    label, crowd = table["label"], 1 + np.bincount(group)[group] / 500
    odds = np.where(label == N, table["chance"] ** -0.75, crowd**-0.5)
    odds *= np.select([label == S, label == F, label == Q], [1.6 * crowd**-0.5, 2.0, 0.8], 1.0)
    return np.asarray(odds * np.where(table["origin"] == Origin.SPLICED, 0.5, 1.0))


def _targets(table: Table) -> NDArray[np.float16]:
    """Return how acceptable each class is as the answer for each row."""
    target = np.eye(len(CONTEXT_CLASSES), dtype=np.float16)[table["label"]]
    # svdb's annotators almost never marked fusion, so there it hides among the N and V beats.
    svdb = np.array([name.startswith("svdb") for name in TRAINING_RECORDS])[table["record"]]
    svdb &= table["origin"] != Origin.SPLICED
    target[svdb & (table["label"] == V), F] = 0.5
    target[svdb & (table["label"] == N), F] = 0.3
    # Where no spike shows, a paced beat is as well taken for a bundle branch block.
    target[(table["label"] == Q) & (table["spike_height"] < MIN_SPIKE_HEIGHT), N] = 1
    return target


def _loss(target: Any, logits: Any) -> Any:
    ops = keras.ops
    acceptable = ops.log(target + 1e-30)
    return -ops.logsumexp(ops.log_softmax(logits) + acceptable, axis=1)
