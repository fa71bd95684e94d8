"""Which records the delineator learns from, and which of them each fold leaves out."""

from trainer.beats.library import TRAINING_RECORDS
from trainer.databases import hand_held_records
from trainer.folds import FOLDS

LUDB_TRAIN = tuple(f"ludb/{number}" for number in range(1, 201) if number % 5)
LUDB_TEST = tuple(f"ludb/{number}" for number in range(5, 201, 5))
QTDB = tuple(f"qtdb/sel{number}" for number in (102, 104, 114, 116, 223, 230, *range(30, 53, 2)))
"""The first six are excerpts of the `mitdb` training records with the same numbers."""
HOLTER = TRAINING_RECORDS
_NORMAL_HAND_HELD = 900


def hand_held() -> dict[str, bool]:
    """Return training records of `challenge-2017`, and for each whether it shows AF."""
    kinds = hand_held_records().items()
    normal = [name for name, kind in kinds if kind == "N"][:_NORMAL_HAND_HELD]
    return dict.fromkeys(normal, False) | {name: True for name, kind in kinds if kind == "A"}


def fold_of(record: str) -> int:
    """Return the fold that leaves a training record out. One person is in one fold."""
    excerpt = record.replace("mitdb/", "qtdb/sel")
    if excerpt in QTDB:
        return QTDB.index(excerpt) % FOLDS
    for group in (LUDB_TRAIN, HOLTER):
        if record in group:
            return group.index(record) % FOLDS
    return int(record.removeprefix("challenge-2017/A")) % FOLDS
