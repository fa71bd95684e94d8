"""Finding the databases in the folder that `ECGMON_DATA` names."""

import csv
import os
from pathlib import Path

from replay.errors import InputError

HAND_HELD = "challenge-2017"


def data_folder(*databases: str) -> Path:
    """Return the folder of recordings, having checked that it holds `databases`."""
    folder = Path(os.environ.get("ECGMON_DATA", "."))
    if missing := [name for name in databases if not (folder / name).is_dir()]:
        raise InputError(f"set ECGMON_DATA to a folder that holds {', '.join(missing)}")
    return folder


def records_in(folder: Path) -> list[str]:
    """Return the records of a database that are at hand, such as ``vfdb/418``."""
    return [f"{folder.name}/{path.stem}" for path in sorted(folder.glob("*.hea"))]


def hand_held_records(*, test: bool = False) -> dict[str, str]:
    """Return the training or test records of `challenge-2017`, each with its class.

    The classes are N (normal), A (AF), O (other) and ~ (noisy).
    """
    with (data_folder(HAND_HELD) / HAND_HELD / "REFERENCE.csv").open(newline="") as file:
        rows = list(csv.reader(file))
    modulus, remainder = (8, 2) if test else (2, 1)
    return {
        f"{HAND_HELD}/{name}": kind for name, kind in rows if int(name[1:]) % modulus == remainder
    }
