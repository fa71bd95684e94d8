"""Output files that appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from replay.errors import InputError


def make_folder(folder: Path, what: str) -> None:
    """Make a folder for `what` unless it exists. Raises `InputError` if that cannot be done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        in_the_way = next(filter(os.path.isfile, (folder, *folder.parents)), None)
        cause = f"{in_the_way} is a file" if in_the_way else error.strerror
        raise InputError(f"cannot write {what} in {folder}: {cause}") from error


@contextmanager
def replacing(path: Path, what: str) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only if the block ends without an error.

    A path that cannot be written is refused at once, with `what` in the message.
    """
    try:
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "not a regular file"
            raise InputError(f"cannot write {what} to {path}: it is {kind}")
        make_folder(path.parent, what)
        # It has no name, so a long analysis that is killed leaves nothing behind.
        file = tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot write {what} to {path}: {error.strerror}") from error
    with file:
        yield file
        file.seek(0)
        target = path.resolve()
        draft = target.with_name(f".ecgmon.{os.getpid()}.part")
        try:
            with draft.open("wb") as copy:
                shutil.copyfileobj(file, copy)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
