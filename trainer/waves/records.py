"""Which records the delineator learns from, and which of them each fold leaves out."""

import csv
from pathlib import Path

from trainer.beats.library import TRAINING_RECORDS
from trainer.folds import FOLDS

LUDB_TRAIN = tuple(f"ludb/{number}" for number in range(1, 201) if number % 5)
LUDB_TEST = tuple(f"ludb/{number}" for number in range(5, 201, 5))
QTDB = tuple(f"qtdb/sel{number}" for number in (102, 104, 114, 116, 223, 230, *range(30, 53, 2)))
"""The first six are excerpts of the `mitdb` training records with the same numbers."""
HOLTER = TRAINING_RECORDS
_NORMAL_HAND_HELD = 900


def hand_held(data: Path) -> dict[str, bool]:
    """Return training records of `challenge-2017`, and for each whether it shows AF."""
    path = data / "challenge-2017" / "REFERENCE.csv"
    with path.open(newline="") as file:
        rows = [(name, kind) for name, kind in csv.reader(file) if int(name[1:]) % 2]
    normal = [name for name, kind in rows if kind == "N"][:_NORMAL_HAND_HELD]
    chosen = dict.fromkeys(normal, False) | {name: True for name, kind in rows if kind == "A"}
    return {f"challenge-2017/{name}": af for name, af in chosen.items()}


def fold_of(record: str) -> int:
    """Return the fold that leaves a training record out. One person is in one fold."""
    excerpt = record.replace("mitdb/", "qtdb/sel")
    if excerpt in QTDB:
        return QTDB.index(excerpt) % FOLDS
    for group in (LUDB_TRAIN, HOLTER):
        if record in group:
            return group.index(record) % FOLDS
    return int(record.removeprefix("challenge-2017/A")) % FOLDS
