"""Which training records each network leaves out, so that figures come from people it has not seen.

Most of the training is shared, and uses only records that no figure is measured on. Its last part
is then run once for each fold and once for the shipped network, which alone sees all records.
"""

from zlib import crc32

from replay.splits import DS1, SVDB_TRAIN

FOLDS = 3

LUDB_TRAIN = tuple(f"ludb/{number}" for number in range(1, 201) if number % 5)
LUDB_TEST = tuple(f"ludb/{number}" for number in range(5, 201, 5))
QTDB = tuple(f"qtdb/sel{number}" for number in (102, 104, 114, 116, 223, 230, *range(30, 53, 2)))
"""The first six are excerpts of the `mitdb` training records with the same numbers."""

HELD_OUT = DS1[1::4] + SVDB_TRAIN[2::4]
"""Holter patients on whom choices are made. No fold's network sees them."""

_CROSS_VALIDATED = ("icu-alarms", "vfdb", "cudb", "qtdb")


def is_held_out(record: str) -> bool:
    """Tell whether a training record is kept from every fold, to make choices on."""
    if record.startswith("challenge-2017"):
        return int(record[-5:]) % 8 == 1
    return record.replace("qtdb/sel", "mitdb/") in HELD_OUT


def fold_of(record: str) -> int | None:
    """Return the one fold that leaves out a record of a cross-validated database."""
    return crc32(record.encode()) % FOLDS if record.startswith(_CROSS_VALIDATED) else None
