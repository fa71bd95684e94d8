"""Downloading one file over HTTP, so that it appears whole or not at all."""

import hashlib
import os
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

import httpx

from replay.errors import EcgmonError

Report = Callable[[int, int | None], None]
"""Is told how many bytes have arrived, and the file's size if the server gave it."""

_TIMEOUT_S = 20.0


class DownloadError(EcgmonError):
    """The server did not deliver a file."""


class NotOnServerError(DownloadError):
    """The server says that it has no such file, so another attempt would not help."""


def connect() -> httpx.Client:
    """Return a client for `download`. Threads may share it."""
    return httpx.Client(follow_redirects=True, timeout=_TIMEOUT_S)


def download(
    client: httpx.Client,
    url: str,
    path: Path,
    report: Report = lambda done, size: None,
    sha256: str | None = None,
) -> None:
    """Fetch `url` to `path`, going on from the ``.part`` file that an earlier attempt left.

    Raises `DownloadError` for a fault of the network or the server, and `OSError` for one of
    the disk.
    """
    part = path.with_name(f"{path.name}.part")
    try:
        _receive(client, url, part, report)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise DownloadError(f"{path.name}: {str(error) or type(error).__name__}") from error
    if sha256 and hashlib.sha256(part.read_bytes()).hexdigest() != sha256:
        part.unlink()
        raise DownloadError(f"{path.name}: it arrived damaged, with the wrong SHA-256 checksum")
    part.replace(path)


def _receive(client: httpx.Client, url: str, part: Path, report: Report) -> None:
    held = part.stat().st_size if part.exists() else 0
    # The part holds decompressed bytes, so the range must count those.
    headers = {"Range": f"bytes={held}-", "Accept-Encoding": "identity"} if held else {}
    with client.stream("GET", url, headers=headers) as response:
        status = response.status_code
        if status == HTTPStatus.OK:
            held = 0
        elif held and status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            part.unlink()
            _receive(client, url, part, report)
            return
        elif not (held and status == HTTPStatus.PARTIAL_CONTENT):
            kind = NotOnServerError if status == HTTPStatus.NOT_FOUND else DownloadError
            raise kind(f"{part.stem}: {status} {response.reason_phrase}")
        length = response.headers.get("Content-Length", "")
        size = held + int(length) if length.isdigit() else None
        with part.open("ab" if held else "wb") as out:
            for chunk in response.iter_bytes():
                out.write(chunk)
                report(held + response.num_bytes_downloaded, size)
            out.flush()
            os.fsync(out.fileno())
