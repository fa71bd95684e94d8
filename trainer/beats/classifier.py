"""Fitting the patient-relative classifier to a table of examples."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats.context import CONTEXT_CLASSES
from trainer.balancing import balance
from trainer.beats.examples import Table, select
from trainer.beats.fitting import fit, small_network
from trainer.beats.library import TRAINING_RECORDS, UNKNOWN, F, N, V
from trainer.beats.strips import Origin

BALANCINGS = ("none", "weights", "undersample", "oversample", "smote")


def train_classifier(
    table: Table, balancing: str, steps: int, seed: int, checkpoint: Path | None = None
) -> Any:
    """Return one trained network, which gives logits."""
    table = select(table, table["chosen"] & (table["label"] != UNKNOWN))
    wave, features, target = table["wave"], table["features"], _targets(table)
    odds = _odds(table)
    if balancing == "weights":
        odds *= np.bincount(table["label"], odds)[table["label"]] ** -0.25
    elif balancing != "none":
        drawn = np.random.default_rng(seed).choice(len(odds), len(odds) // 4, p=odds / odds.sum())
        parts = [column[drawn].reshape(len(drawn), -1) for column in (wave, features, target)]
        rows, _, _ = balance(np.hstack(parts), table["label"][drawn], balancing, seed)
        flat, features, target = np.split(rows, np.cumsum([p.shape[1] for p in parts[:2]]), axis=1)
        wave, odds = flat.reshape(-1, *wave.shape[1:]), np.ones(len(rows))
    return fit_classifier((wave, features, target), odds, steps, seed, checkpoint)


def fit_classifier(
    columns: Sequence[NDArray[Any]],
    odds: NDArray[np.floating],
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
) -> Any:
    """Return a network fitted to (wave, features, target) rows."""
    keras.utils.set_random_seed(seed)
    wave, features, _ = columns
    convolutions = ((20, 6, 2), (32, 4, 2), (32, 4, 2))
    network = small_network(
        wave.shape[1:], features.shape[1], len(CONTEXT_CLASSES), convolutions, 96, dropout=0.15
    )
    fit(network, columns, odds, _loss, steps, seed, checkpoint, jitter=0.1)
    return network


def _odds(table: Table) -> NDArray[np.float64]:
    """Return how often to draw each row, so that no one patient speaks for a whole class."""
    group = (table["record"] * 8 + table["label"]) * 4 + table["origin"]
    crowd = np.bincount(group)[group]
    odds = np.where(table["label"] == N, table["chance"] ** -0.75, (1 + crowd / 500) ** -0.5)
    return np.asarray(odds * np.where(table["origin"] == Origin.SPLICED, 0.6, 1.0))


def _targets(table: Table) -> NDArray[np.float16]:
    """Return how acceptable each class is as the answer for each row."""
    target = np.eye(len(CONTEXT_CLASSES), dtype=np.float16)[table["label"]]
    # svdb's annotators almost never marked fusion, so there it hides among the N and V beats.
    svdb = np.array([name.startswith("svdb") for name in TRAINING_RECORDS])[table["record"]]
    svdb &= table["origin"] != Origin.SPLICED
    target[svdb & (table["label"] == V), F] = 0.5
    target[svdb & (table["label"] == N), F] = 0.3
    return target


def _loss(target: Any, logits: Any) -> Any:
    ops = keras.ops
    acceptable = ops.log(ops.cast(target, "float32") + 1e-30)
    return -ops.logsumexp(ops.log_softmax(logits) + acceptable, axis=1)
