"""Caches and checkpoints that an interrupted run cannot leave half written."""

import hashlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.cli.replacing import replacing
from replay.errors import InputError

FORMAT = 1
Floats = NDArray[np.float32]

_ROWS_PER_FILE = 1000


def say(text: str) -> None:
    """Show progress at once, also through a pipe."""
    print(text, flush=True)


def save_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write named arrays to `path`."""
    with replacing(path, "arrays") as file:
        np.savez(file, format_version=FORMAT, **arrays)


def load_arrays(path: Path) -> dict[str, Any] | None:
    """Return what `save_arrays` wrote, or None if there is no such file."""
    if not path.exists():
        return None
    try:
        with np.load(path) as file:
            arrays = dict(file)
    except Exception as error:  # zip, format and I/O errors share no narrower base
        raise InputError(f"{path} is damaged; delete it and run again") from error
    if arrays.pop("format_version", None) != FORMAT:
        raise InputError(f"{path} is from another release; delete it and run again")
    return arrays


def save_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write `content` with a line for each of its keys."""
    entries = {"format_version": FORMAT, **content}.items()
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
    with replacing(path, "JSON") as file:
        file.write(f"{{\n{lines}\n}}\n".encode())


def load_json(path: Path) -> dict[str, Any]:
    """Return what `save_json` wrote."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from error
    if not isinstance(content, dict) or content.pop("format_version", None) != FORMAT:
        raise InputError(f"{path} is not in format {FORMAT}")
    return content


def digest(*arrays: NDArray[Any]) -> str:
    """Return a name for the content of `arrays`."""
    return hashlib.blake2b(b"".join(a.tobytes() for a in arrays), digest_size=12).hexdigest()


def cached_rows(folder: Path, rows: Floats, compute: Callable[[Floats], Floats]) -> Floats:
    """Return `compute(rows)`, computing only the rows that `folder` does not hold yet.

    A row is known by its content, so every split and balancing shares the work.
    """
    keys = [digest(row) for row in rows]
    missing = {key: index for index, key in enumerate(keys)}
    known: dict[str, Floats] = {}
    for path in folder.glob("*.npz"):
        shard = load_arrays(path) or {"keys": [], "rows": []}
        for key, row in zip(shard["keys"], shard["rows"], strict=True):
            if missing.pop(key, None) is not None:
                known[key] = row
    todo = list(missing.values())
    for first in range(0, len(todo), _ROWS_PER_FILE):
        part = todo[first : first + _ROWS_PER_FILE]
        names, result = [keys[index] for index in part], compute(rows[part])
        save_arrays(folder / f"{digest(rows[part])}.npz", {"keys": names, "rows": result})
        known.update(zip(names, result, strict=True))
        say(f"{folder.name}: {first + len(part):,} of {len(todo):,} beats")
    return np.stack([known[key] for key in keys])
