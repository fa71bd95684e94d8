"""Fitting the patient-relative classifier to a table of examples."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats.context import CONTEXT_CLASSES, SPIKELESS
from replay.errors import InputError
from trainer.balancing import balance
from trainer.beats.examples import Table, select
from trainer.beats.fitting import convolved, fit, small_network
from trainer.beats.library import NOT_A_BEAT, TRAINING_RECORDS, UNKNOWN, F, N, Q, S, V
from trainer.beats.strips import Origin

BALANCINGS = ("none", "shift", "weights", "undersample", "smote")
"""``shift`` trains as ``none`` does, and then raises the odds of S and V."""

_ECTOPIC_SHIFT = 0.45
_Q_SHIFT = 0.7
"""With two paced patients to learn from, a network is too shy of Q on a new one."""
_BEAT_SHIFT = 1.3
"""The examples hold far more false candidates than a patient gives, so their odds are lowered."""

_CONVOLUTIONS = ((20, 6, 2), (32, 4, 2), (32, 4, 2))


def train_classifier(
    table: Table, balancing: str, steps: int, seed: int, checkpoint: Path | None = None
) -> Any:
    """Return one trained network, which gives logits."""
    table = select(table, table["chosen"] & (table["label"] != UNKNOWN))
    wave, features, target = table["wave"], table["features"], _targets(table)
    odds = _odds(table)
    if balancing == "weights":
        odds *= np.bincount(table["label"], odds)[table["label"]] ** -0.25
    elif balancing not in ("none", "shift"):
        drawn = np.random.default_rng(seed).choice(len(odds), len(odds) // 4, p=odds / odds.sum())
        parts = [column[drawn].reshape(len(drawn), -1) for column in (wave, features, target)]
        try:
            rows, _, _ = balance(np.hstack(parts), table["label"][drawn], balancing, seed)
        except ValueError as error:
            raise InputError(f"{balancing} needs more examples of each class: {error}") from error
        flat, features, target = np.split(rows, np.cumsum([p.shape[1] for p in parts[:2]]), axis=1)
        wave, odds = flat.reshape(-1, *wave.shape[1:]), np.ones(len(rows))
    network = fit_classifier((wave, features, target), odds, steps, seed, checkpoint)
    shifts = np.zeros(len(CONTEXT_CLASSES), np.float32)
    shifts[[S, V]] = _ECTOPIC_SHIFT * (balancing == "shift")
    shifts[[Q, NOT_A_BEAT]] = _Q_SHIFT, -_BEAT_SHIFT
    network.layers[-1].bias.assign_add(shifts)
    return network


def fit_classifier(
    columns: Sequence[NDArray[Any]],
    odds: NDArray[np.floating],
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
) -> Any:
    """Return a network fitted to (wave, features, target) rows.

    Even and odd seeds get different designs, whose mistakes partly cancel in an average.
    """
    keras.utils.set_random_seed(seed)
    wave, features, _ = columns
    look = _look_whole if seed % 2 else _look_relative
    network = small_network(wave.shape[1:], features.shape[1], len(CONTEXT_CLASSES), look, 0.15)
    fit(network, columns, odds, _loss, steps, seed, checkpoint, jitter=0.2)
    return network


def _look_whole(wave: Any) -> list[Any]:
    """See every channel, but only most of the time, so that timing must be learned too."""
    return [_at_times_blind(convolved(wave, _CONVOLUTIONS, 64), 0.2)]


def _look_relative(wave: Any) -> list[Any]:
    """See how the beat differs from the dominant one, and little of what either looks like.

    A few noisy numbers can tell wide from narrow or paced, but not one patient from another.
    """
    _, dominant, difference, peers, rested = keras.ops.unstack(wave, axis=-1)
    differences = keras.ops.stack([difference, peers - dominant, peers - rested], axis=-1)
    glimpse = convolved(wave[:, 8:80, :2], ((12, 6, 3), (16, 4, 2)), 8, "tanh")
    glimpse = _at_times_blind(keras.layers.GaussianNoise(0.3)(glimpse), 0.3)
    return [convolved(differences, _CONVOLUTIONS, 64), glimpse]


def _at_times_blind(summary: Any, chance: float) -> Any:
    return keras.layers.Dropout(chance, noise_shape=(None, 1))(summary)


def _odds(table: Table) -> NDArray[np.float64]:
    """Return how often to draw each row, so that no one patient speaks for a whole class."""
    group = (table["record"] * 8 + table["label"]) * 4 + table["origin"]
    crowd = np.bincount(group)[group]
    odds = np.where(table["label"] == N, table["chance"] ** -0.75, (1 + crowd / 500) ** -0.5)
    odds *= np.select([table["label"] == F, table["label"] == Q], [2.0, 0.8], 1.0)
    return np.asarray(odds * np.where(table["origin"] == Origin.SPLICED, 0.6, 1.0))


def _targets(table: Table) -> NDArray[np.float16]:
    """Return how acceptable each class is as the answer for each row."""
    target = np.eye(len(CONTEXT_CLASSES), dtype=np.float16)[table["label"]]
    # svdb's annotators almost never marked fusion, so there it hides among the N and V beats.
    svdb = np.array([name.startswith("svdb") for name in TRAINING_RECORDS])[table["record"]]
    svdb &= table["origin"] != Origin.SPLICED
    target[svdb & (table["label"] == V), F] = 0.5
    target[svdb & (table["label"] == N), F] = 0.3
    # Where no spike shows, a paced beat is as well taken for a bundle branch block.
    target[(table["label"] == Q) & (table["spikiness"] < SPIKELESS), N] = 1
    return target


def _loss(target: Any, logits: Any) -> Any:
    ops = keras.ops
    acceptable = ops.log(ops.cast(target, "float32") + 1e-30)
    return -ops.logsumexp(ops.log_softmax(logits) + acceptable, axis=1)
