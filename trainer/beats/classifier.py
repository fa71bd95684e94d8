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
from trainer.beats import timing
from trainer.beats.examples import INPUT_KIND, Columns, inputs_of, is_whole_hand_held, select
from trainer.beats.library import N_OR_FALSE, NOT_A_BEAT, TRAINING_RECORDS, UNKNOWN, F, N, Q, S, V
from trainer.beats.networks import fit_sampled
from trainer.beats.strips import Origin

BALANCINGS = ("none", "weights", "weights+shift", "undersample", "smote")
"""``weights+shift`` trains as ``weights`` does, and then raises the odds of V."""

_V_LOGIT_SHIFT = 0.6
_HIDDEN_UNITS = 96
_INPUT_NOISE_SD = {"relations": 0.6, "outline": 1.0, "waves": 0.4}
"""Noise on the inputs that could identify the patient. The others get `_LEAST_NOISE_SD`."""
_LEAST_NOISE_SD = 0.05
_HAND_HELD_SHARE = 0.2
"""Of the examples drawn, those from hand-held recordings as they are."""
_HAND_HELD_ECTOPY = 0.01
"""A few normal recordings hold an ectopic beat, so this bounds the cost of finding it."""


def train_classifier(
    table: Columns,
    beat_times: Any,
    balancing: str,
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
) -> Any:
    """Return one trained network, which gives logits. See `fit_classifier` for `beat_times`."""
    table = select(table, table["chosen"] & (table["label"] != UNKNOWN))
    label = np.where(table["label"] == N_OR_FALSE, N, table["label"])
    columns, weights = [*inputs_of(table), _targets(table)], _sampling_weights(table)
    if balancing.startswith("weights"):
        weights *= np.bincount(label, weights)[label] ** -0.25
    if (hand_held := is_whole_hand_held(table)).any():
        others = weights[~hand_held].sum() / (1 - _HAND_HELD_SHARE)
        weights[hand_held] = table["chance"][hand_held] ** -0.5
        weights[hand_held] *= _HAND_HELD_SHARE * others / weights[hand_held].sum()
    if not balancing.startswith(("weights", "none")):
        drawn = np.random.default_rng(seed).choice(
            len(weights), len(weights) // 4, p=weights / weights.sum()
        )
        rows = np.hstack([column[drawn] for column in columns])
        rows, _, _ = balance(rows, label[drawn], balancing, seed)
        columns = np.split(rows, np.cumsum([column.shape[1] for column in columns[:-1]]), axis=1)
        weights = np.ones(len(rows))
    network = fit_classifier(columns, weights, beat_times, steps, seed, checkpoint)
    if balancing.endswith("+shift"):
        shifts = [_V_LOGIT_SHIFT * (label == V) for label in range(len(CONTEXT_CLASSES))]
        network.layers[-1].bias.assign_add(shifts)
    return network


def fit_classifier(
    columns: Sequence[NDArray[Any]],
    weights: NDArray[np.floating],
    beat_times: Any,
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
) -> Any:
    """Return a network fitted to rows of the classifier's inputs and a target.

    `beat_times` is the network of `train_timing`, which becomes a part of this one, or None.
    """
    keras.utils.set_random_seed(seed)
    layers = keras.layers
    named = zip(INPUT_KIND, columns[:-1], strict=True)
    inputs = {name: keras.Input(column.shape[1:], name=name) for name, column in named}
    parts = [
        layers.GaussianNoise(_INPUT_NOISE_SD.get(name, _LEAST_NOISE_SD))(each)
        for name, each in inputs.items()
    ]
    if beat_times is not None:
        parts.append(beat_times([inputs[name] for name in timing.INPUTS]))
    x = layers.Concatenate()(parts)
    for _ in range(2):
        x = layers.Dropout(0.1)(layers.Dense(_HIDDEN_UNITS, activation="relu")(x))
    network = keras.Model(list(inputs.values()), layers.Dense(len(CONTEXT_CLASSES))(x))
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
    label = table["label"]
    target = np.asarray(label[:, None] == np.arange(len(CONTEXT_CLASSES)), np.float16)
    target[label == N_OR_FALSE, N] = target[label == N_OR_FALSE, NOT_A_BEAT] = 1
    hand_held = is_whole_hand_held(table)
    target[hand_held, S] = target[hand_held, V] = _HAND_HELD_ECTOPY
    # svdb's annotators almost never marked fusion, so their N and V beats may be F.
    numbers = [number for number, name in enumerate(TRAINING_RECORDS) if name.startswith("svdb")]
    svdb = np.isin(table["record"], numbers) & (table["origin"] != Origin.SPLICED)
    target[svdb & (label == V), F] = 0.5
    target[svdb & (label == N), F] = 0.3
    # Where no spike shows, a paced beat looks like a bundle branch block, which is N.
    target[(label == Q) & (table["spike_height"] < MIN_SPIKE_HEIGHT), N] = 1
    return target


def _loss(target: Any, logits: Any) -> Any:
    ops = keras.ops
    acceptable = ops.log(target + 1e-30)
    return -ops.logsumexp(ops.log_softmax(logits) + acceptable, axis=1)
