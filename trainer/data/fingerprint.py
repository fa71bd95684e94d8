"""A short name for the content of a folder, by which two copies of it are compared."""

import hashlib
from pathlib import Path

_TEXT_SUFFIXES = (".hea", ".csv", ".txt")


def fingerprint(folder: Path) -> str:
    """Return a digest of the files' names and bytes.

    Line endings of text do not count. Nor do the bytes of a FLAC file, which depend on the
    encoder's version; its record's header has a checksum of the samples.
    """
    digest = hashlib.sha256()
    for path in sorted(folder.glob("[!.]*"), key=lambda path: path.name):
        content = path.read_bytes() if path.is_file() else b""
        if path.suffix in _TEXT_SUFFIXES:
            content = content.replace(b"\r\n", b"\n")
        elif content.startswith(b"fLaC"):
            content = b""
        digest.update(f"{path.name} {len(content)}\n".encode(errors="replace") + content)
    return digest.hexdigest()[:16]
