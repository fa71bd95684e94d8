"""Which beats train a model and which test it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from replay.splits import DS1, DS2
from trainer.balancing import balance
from trainer.papers.settings import Settings
from trainer.papers.storage import Rows, digest, load_arrays, save_arrays, say
from trainer.papers.table import CLASSES, MITDB, Labels, load_table

Indices = NDArray[np.intp]

_TEST_SHARE = 0.2
_VALIDATION_SHARE = 0.05
_MAX_VALIDATION = 1500


@dataclass(frozen=True, slots=True)
class Beats:
    """Rows of the beat table, or what was made of them, with their classes."""

    x: Rows
    y: Labels
    weights: Rows | None = None

    def take(self, rows: Indices) -> "Beats":
        """Return the given rows."""
        weights = None if self.weights is None else self.weights[rows]
        return Beats(self.x[rows], self.y[rows], weights)


@dataclass(frozen=True, slots=True)
class Split:
    """The data of one run. `validation` comes from the training side, and is not balanced."""

    train: Beats
    validation: Beats
    test: Beats
    classes: str
    training_records: tuple[str, ...]


def random_split(labels: Labels, seed: int, share: float = _TEST_SHARE) -> tuple[Indices, Indices]:
    """Return the rows for training and for testing, with `share` of each class in the second."""
    order = np.random.default_rng(seed).permutation(len(labels))
    held = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        rows = order[labels[order] == label]
        held[rows[: round(share * len(rows))]] = True
    return order[~held[order]], order[held[order]]


def make_split(settings: Settings, cache: Path, *, even_test: bool = False) -> Split:
    """Split, then balance the training side; or, if the settings insist, the other way round.

    `even_test` keeps as many real test beats of each class as the rarest class has.
    """
    seed = settings.seed
    if settings.split == "patients":
        # DS1 has 8 beats of class Q, which can be neither learned nor balanced.
        classes, records = CLASSES[:-1], DS1
        train, test = (_beats(side, classes, cache) for side in (DS1, DS2))
    else:
        classes, records = CLASSES, MITDB
        beats = _beats(MITDB, classes, cache)
        if settings.balance_before_split:
            beats = _balanced(_capped(beats, settings.max_per_class, seed), settings, cache)
        train, test = map(beats.take, random_split(beats.y, seed))
    share = min(_VALIDATION_SHARE, _MAX_VALIDATION / len(train.y))
    train, validation = map(train.take, random_split(train.y, seed, share))
    if not settings.balance_before_split:
        train = _balanced(_capped(train, settings.max_per_class, seed), settings, cache)
    if even_test:
        test = _capped(test, int(np.bincount(test.y).min()), seed)
    if settings.max_test:
        rows = np.random.default_rng(seed).permutation(len(test.y))[: settings.max_test]
        test, validation = (
            test.take(rows),
            validation.take(np.arange(len(validation.y))[: len(rows)]),
        )
    return Split(train, validation, test, classes, records)


def _beats(records: tuple[str, ...], classes: str, cache: Path) -> Beats:
    table = load_table(records, cache)
    return Beats(table.beats, table.labels).take(np.flatnonzero(table.labels < len(classes)))


def _capped(beats: Beats, most: int | None, seed: int) -> Beats:
    if most is None:
        return beats
    order = np.random.default_rng(seed).permutation(len(beats.y))
    kept = [order[beats.y[order] == label][:most] for label in np.unique(beats.y)]
    return beats.take(np.sort(np.concatenate(kept)))


def _balanced(beats: Beats, settings: Settings, cache: Path) -> Beats:
    method, seed = settings.balance, settings.seed
    # Only these search the neighbours of every synthetic beat, which takes minutes.
    slow = method in ("smote-tomek", "smote-enn")
    path = cache / "balanced" / f"{method}-{seed}-{digest(beats.x, beats.y)}.npz"
    if slow and (kept := load_arrays(path)):
        return Beats(kept["x"], kept["y"])
    say(f"balancing {len(beats.y):,} beats: {method}")
    result = Beats(*balance(beats.x, beats.y, method, seed))
    if slow:
        save_arrays(path, {"x": result.x, "y": result.y})
    return result
