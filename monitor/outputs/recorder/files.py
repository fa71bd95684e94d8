"""Writing files so that they are whole whenever the process dies or the disk fills."""

import os
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

_WRITE = os.O_WRONLY | getattr(os, "O_BINARY", 0)
_NEW = _WRITE | os.O_CREAT | os.O_EXCL
_PAGE_BYTES = 4096
"""A write within the first page of a file is never cut short by a signal."""
_MAX_BED_CHARACTERS = 23
"""WFDB's C library takes names of 50 characters; the time, ``-999`` and ``_layout`` need 27."""


def claim_name(folder: Path, bed: str, began: datetime, suffix: str) -> str:
    """Return a record name that no file in `folder` has, and reserve it with an empty file.

    A bed's name may come from the network, so only its letters and digits are kept.
    """
    plain = unicodedata.normalize("NFKD", bed).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^\w-]+", "_", plain).strip("_-") or "bed"
    if len(plain) > _MAX_BED_CHARACTERS:
        # Long names tend to differ at one end or the other.
        half = _MAX_BED_CHARACTERS // 2
        plain = f"{plain[:half]}_{plain[-half:]}"
    stem = f"{plain}_{began:%Y%m%d-%H%M%S}"
    folder.mkdir(parents=True, exist_ok=True)
    taken = {
        re.split(r"[._]", file[len(stem) :])[0]
        for file in os.listdir(folder)  # noqa: PTH208 - much quicker in a large folder
        if file.lower().startswith(stem.lower())
    }
    for number in count(1):
        ending = f"-{number}" if number > 1 else ""
        if ending not in taken:
            with suppress(FileExistsError):
                os.close(os.open(folder / f"{stem}{ending}{suffix}", _NEW, 0o666))
                break
    return stem + ending


def _write_at(descriptor: int, offset: int, data: bytes | bytearray) -> int:
    if hasattr(os, "pwrite"):
        return os.pwrite(descriptor, data, offset)
    os.lseek(descriptor, offset, os.SEEK_SET)
    return os.write(descriptor, data)


class GrowingFile:
    """A file that is only added to. It is not held open, so a large ward needs few descriptors.

    `whole` gives the length of the longest start of some bytes that a reader can take. `trailer`
    always ends the file.
    """

    def __init__(
        self,
        path: Path,
        whole: Callable[[bytearray], int],
        *,
        trailer: bytes = b"",
        exists: bool = False,
    ) -> None:
        self.path = path
        self.pending = bytearray()
        self.size = 0
        """Bytes on disk, less the trailer."""
        self.exists = exists
        self._whole, self._trailer = whole, trailer

    def flush(self) -> None:
        """Write what is pending. What a full disk refuses stays pending."""
        if not self.pending:
            return
        descriptor = os.open(self.path, _WRITE if self.exists else _NEW, 0o666)
        self.exists = True
        data, done = self.pending + self._trailer, 0
        try:
            while done < len(data):
                done += _write_at(descriptor, self.size + done, data[done:])
            done = len(self.pending)
        except OSError:
            done = self._whole(self.pending[:done])
            with suppress(OSError):
                os.ftruncate(descriptor, self.size + done)
                _write_at(descriptor, self.size + done, self._trailer)
            raise
        finally:
            self.size += done
            del self.pending[:done]
            os.close(descriptor)


class HeaderFile:
    """A small text file that is changed in one step."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._held = b""

    def write(self, text: str) -> None:
        data = text.encode("ascii")
        if data == self._held:
            return
        if self._held and max(len(data), len(self._held)) <= _PAGE_BYTES:
            # Writing in place needs no room on the disk, and costs far less than a rename.
            descriptor = os.open(self.path, _WRITE)
            try:
                # Blank lines cover the end of a longer header until it is cut off.
                _write_at(descriptor, 0, data.ljust(len(self._held), b"\n"))
                if len(data) < len(self._held):
                    os.ftruncate(descriptor, len(data))
            finally:
                os.close(descriptor)
        else:
            draft = self.path.with_name(f".{self.path.name}.draft")
            try:
                draft.write_bytes(data)
                draft.replace(self.path)
            finally:
                draft.unlink(missing_ok=True)
        self._held = data


def sync(path: Path) -> None:
    """Wait until a file would survive a loss of power."""
    descriptor = os.open(path, _WRITE)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
