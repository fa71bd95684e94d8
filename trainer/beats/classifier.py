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
from trainer.beats.examples import INPUT_KIND, Columns, inputs_of, select
from trainer.beats.library import TRAINING_RECORDS, UNKNOWN, F, N, Q, S, V
from trainer.beats.networks import fit_sampled
from trainer.beats.strips import Origin

BALANCINGS = ("none", "weights", "weights+shift", "undersample", "smote")
"""``weights+shift`` trains as ``weights`` does, and then raises the odds of S and V."""

_LOGIT_SHIFTS = {S: 0.5, V: 0.7}
_HIDDEN_UNITS = 96
_INPUT_NOISE_SD = {"timing": 0.05, "relations": 0.6, "outline": 1.0, "ahead": 0.05}
"""Noise on each input in training. Inputs that could identify the patient get the most."""


def train_classifier(
    table: Columns, balancing: str, steps: int, seed: int, checkpoint: Path | None = None
) -> Any:
    """Return one trained network, which gives logits."""
    table = select(table, table["chosen"] & (table["label"] != UNKNOWN))
    columns, weights = [*inputs_of(table), _targets(table)], _sampling_weights(table)
    if balancing.startswith("weights"):
        weights *= np.bincount(table["label"], weights)[table["label"]] ** -0.25
    elif balancing != "none":
        drawn = np.random.default_rng(seed).choice(
            len(weights), len(weights) // 4, p=weights / weights.sum()
        )
        rows = np.hstack([column[drawn] for column in columns])
        rows, _, _ = balance(rows, table["label"][drawn], balancing, seed)
        columns = np.split(rows, np.cumsum([column.shape[1] for column in columns[:-1]]), axis=1)
        weights = np.ones(len(rows))
    network = fit_classifier(columns, weights, steps, seed, checkpoint)
    if balancing.endswith("+shift"):
        shifts = [_LOGIT_SHIFTS.get(label, 0.0) for label in range(len(CONTEXT_CLASSES))]
        network.layers[-1].bias.assign_add(shifts)
    return network


def fit_classifier(
    columns: Sequence[NDArray[Any]],
    weights: NDArray[np.floating],
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
) -> Any:
    """Return a network fitted to rows of the classifier's inputs and a target."""
    keras.utils.set_random_seed(seed)
    layers = keras.layers
    named = zip(INPUT_KIND, columns[:-1], strict=True)
    inputs = [keras.Input(column.shape[1:], name=name) for name, column in named]
    x = layers.Concatenate()(
        [layers.GaussianNoise(_INPUT_NOISE_SD[each.name])(each) for each in inputs]
    )
    for _ in range(2):
        x = layers.Dropout(0.1)(layers.Dense(_HIDDEN_UNITS, activation="relu")(x))
    network = keras.Model(inputs, layers.Dense(len(CONTEXT_CLASSES))(x))
    fit_sampled(network, columns, weights, _loss, steps, seed, checkpoint, weight_decay=0.6)
    return network


def _sampling_weights(table: Columns) -> NDArray[np.float64]:
    """Return how often to draw each row, so that no one patient dominates a class."""
    group = (table["record"] * 8 + table["label"]) * 4 + table["origin"]
    label, group_size = table["label"], 1 + np.bincount(group)[group] / 500
    weights = np.where(label == N, table["chance"] ** -0.75, group_size**-0.5)
    weights *= np.select(
        [label == S, label == F, label == Q], [1.6 * group_size**-0.5, 2.0, 0.8], 1.0
    )
    return np.asarray(weights * np.where(table["origin"] == Origin.SPLICED, 0.5, 1.0))


def _targets(table: Columns) -> NDArray[np.float16]:
    """Return how acceptable each class is as the answer for each row."""
    target = np.eye(len(CONTEXT_CLASSES), dtype=np.float16)[table["label"]]
    # svdb's annotators almost never marked fusion, so their N and V beats may be F.
    svdb = np.array([name.startswith("svdb") for name in TRAINING_RECORDS])[table["record"]]
    svdb &= table["origin"] != Origin.SPLICED
    target[svdb & (table["label"] == V), F] = 0.5
    target[svdb & (table["label"] == N), F] = 0.3
    # Where no spike shows, a paced beat looks like a bundle branch block, which is N.
    target[(table["label"] == Q) & (table["spike_height"] < MIN_SPIKE_HEIGHT), N] = 1
    return target


def _loss(target: Any, logits: Any) -> Any:
    ops = keras.ops
    acceptable = ops.log(target + 1e-30)
    return -ops.logsumexp(ops.log_softmax(logits) + acceptable, axis=1)
