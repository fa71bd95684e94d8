"""Downloading a record from PhysioNet into the user's cache."""

import os
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from replay.errors import InputError
from replay.readers.wfdb_header import beside, read_header

if TYPE_CHECKING:
    import httpx
    from rich.progress import Progress

_PHYSIONET = "https://physionet.org/files"
_FILE_NAME = re.compile(r"\w[\w.-]*", re.ASCII)
_VERSION = re.compile(r"\d+(?:\.\d+)+")


def cached_record(name: str) -> Path:
    """Return the cached copy of a record such as ``mitdb/208``, downloading it the first time."""
    cache = os.environ.get("ECGMON_CACHE") or platformdirs.user_cache_dir("ecgmon")
    record = Path(cache, name)
    try:
        if not beside(record, ".hea").is_file():
            _download(name, record)
    except OSError as error:
        raise InputError(
            f"{name}: cannot write to the cache {cache} ({error.strerror}); "
            "set ECGMON_CACHE to another folder"
        ) from error
    return record


def physionet_url() -> str:
    """Return the address under which each database has a folder."""
    return (os.environ.get("ECGMON_PHYSIONET_URL") or _PHYSIONET).rstrip("/")


def _folder_url(name: str) -> str:
    database, *folders, _ = name.split("/")
    if not folders or not _VERSION.fullmatch(folders[0]):
        folders.insert(0, "1.0.0")
    return "/".join([physionet_url(), database, *folders])


def _download(name: str, record: Path) -> None:
    """Fetch into a scratch folder, then move the header last: a record is whole or absent."""
    from rich import progress
    from rich.console import Console

    from replay.readers.download import DownloadError, connect

    bar = progress.Progress(
        progress.TextColumn("Downloading {task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
    )
    url = _folder_url(name)
    cache = record.parents[name.count("/")]
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".download-", dir=cache) as scratch:
        try:
            with connect() as client:
                fetcher = _Fetcher(client, bar, url, Path(scratch))
                fetcher.fetch(f"{record.name}.atr", optional=True)
                fetcher.fetch_record(record.name)
        except (DownloadError, InputError) as error:
            raise InputError(
                f"{name}: no such file or record here, and downloading it from {url} failed "
                f"({error}). To work offline, set ECGMON_DATA to a "
                f"folder that holds {name}.hea and its signal files"
            ) from error
        finally:
            if bar.live.is_started:
                bar.stop()
        record.parent.mkdir(parents=True, exist_ok=True)
        for file in fetcher.fetched:
            Path(scratch, file).replace(record.parent / file)


class _Fetcher:
    """Fetches the files of one folder of the server."""

    def __init__(self, client: "httpx.Client", bar: "Progress", url: str, folder: Path) -> None:
        self._client, self._bar, self._url, self._folder = client, bar, url, folder
        self.fetched: list[str] = []
        """Each header comes after the files that it names."""

    def fetch_record(self, name: str, *, segment: bool = False) -> None:
        header = f"{name}.hea"
        self.fetch(header)
        listed = read_header(self._folder / name)
        if segment and listed.segments:
            raise InputError(f"segment {name} itself has segments")
        for part in dict.fromkeys(part for part, _ in listed.segments if part != "~"):
            self.fetch_record(part, segment=True)
        for file in dict.fromkeys(c.file for c in listed.channels if c.file != "~"):
            self.fetch(file)
        self.fetched.remove(header)
        self.fetched.append(header)

    def fetch(self, file: str, *, optional: bool = False) -> None:
        from replay.readers.download import NotOnServerError, download

        if not _FILE_NAME.fullmatch(file):
            raise InputError(f"the header names {file!r}, which is not a plain file name")
        if file in self.fetched:
            return
        task = self._bar.add_task(file, visible=False)

        def report(done: int, size: int | None) -> None:
            self._bar.start()
            self._bar.update(task, completed=done, total=size, visible=True)

        try:
            download(self._client, f"{self._url}/{file}", self._folder / file, report)
        except NotOnServerError:
            if not optional:
                raise
        else:
            self.fetched.append(file)
