"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from replay.errors import InputError


@contextmanager
def replacing(path: Path, what: str) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only if the block ends without an error.

    A path that cannot be written is refused at once, with `what` in the message.
    """
    try:
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "not a regular file"
            raise InputError(f"cannot write {what} to {path}: it is {kind}")
        if any(parent.is_file() for parent in path.parents):
            raise InputError(f"cannot write {what} to {path}: its folder is a file")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}.{os.getpid()}.part")
        file = draft.open("wb")
    except OSError as error:
        raise InputError(f"cannot write {what} to {path}: {error.strerror}") from error
    try:
        with file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
