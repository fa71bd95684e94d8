"""Text on standard input."""

import os
import select
import stat
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from monitor.sources.address import Query
from monitor.sources.base import Samples, Source, SourceOptions, Status
from monitor.sources.decoders import DeviceOptions
from monitor.sources.replayed import ReplaySource, marked, open_with
from monitor.sources.serial_session import SerialSession
from monitor.sources.threaded import Batches, ThreadedSource
from replay.errors import InputError
from replay.units import millivolts_per

_IDLE_S = 0.1
_WHOLE_FILE_S = 0.5
"""A pipe that ends without a pause after this long holds a file, and is read as files are."""
_MAX_WHOLE_FILE_BYTES = 64 << 20
_READ_BYTES = 4096
_PIECE_SAMPLES = 2048


def open_stdin(options: SourceOptions) -> Source:
    """Return standard input as a source. It is analysed as fast as it comes."""
    try:
        redirected = stat.S_ISREG(os.fstat(0).st_mode)
    except OSError as error:
        raise InputError("standard input is closed") from error
    if os.isatty(0):
        raise InputError("- reads samples from standard input, but nothing is piped in")
    source: Source
    if redirected:
        source = ReplaySource(open_with("-", options), speed=0)
    else:
        source = PipeSource(os.dup(0), options)
    if os.isatty(1):
        # The dashboard reads its keys from descriptor 0, and must not eat the samples.
        with suppress(OSError), open("CON" if os.name == "nt" else "/dev/tty", "rb") as keys:  # noqa: PTH123
            os.dup2(keys.fileno(), 0)
    return source


class PipeSource(ThreadedSource):
    """A whole capture, or live lines in the dialects of a serial device, until the pipe ends."""

    name = "stdin"
    _closing_s = 2 * _IDLE_S

    def __init__(self, descriptor: int, options: SourceOptions) -> None:
        options = Query("").over(options)
        scale = (millivolts_per(options.units) or 0.0) if options.units else None
        self._descriptor = descriptor
        self._options, self._damaged_in_file = options, 0
        self._session = SerialSession("text", DeviceOptions(options.lead, options.rate), [], scale)

    @property
    def damaged_lines(self) -> int:
        return self._session.damaged_lines + self._damaged_in_file

    def _batches(self, stop: threading.Event) -> Batches:
        yield [Status("reading")]
        try:
            reads = self._reads()
            early: list[tuple[float, bytes]] = []
            size = 0
            for now, data in reads:
                if data:
                    early.append((now, data))
                    size += len(data)
                yield []
                late = early and now - early[0][0] > _WHOLE_FILE_S
                paused = len(data) < _READ_BYTES and not self._is_ready(0)
                if size > _MAX_WHOLE_FILE_BYTES or (late and paused):
                    yield from self._live(chain(early, reads), early[0][0])
                    return
            yield from self._whole_file(b"".join(data for _, data in early))
        finally:
            os.close(self._descriptor)

    def _is_ready(self, wait_s: float) -> bool:
        """Tell whether bytes or the end can be read. Windows cannot ask that of a pipe."""
        if os.name == "nt":
            return wait_s > 0
        return bool(select.select([self._descriptor], [], [], wait_s)[0])

    def _reads(self) -> Iterator[tuple[float, bytes]]:
        """Yield what arrives and when, and no bytes after each short wait."""
        while True:
            ready = self._is_ready(_IDLE_S)
            data = os.read(self._descriptor, _READ_BYTES) if ready else b""
            if ready and not data:
                return
            yield time.monotonic(), data

    def _live(self, reads: Iterator[tuple[float, bytes]], now: float) -> Batches:
        session, started = self._session, False
        session.begin(now)
        for read in chain(reads, [None]):
            items = session.receive(*read) if read else session.end(time.monotonic())
            if session.rate_problem:
                raise InputError(f"standard input: {session.rate_problem}")
            started = started or any(isinstance(item, Samples) for item in items)
            yield items
        if not started:
            raise InputError("standard input held no ECG samples: expected a number on each line")

    def _whole_file(self, content: bytes) -> Batches:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, self.name)
            copy.write_bytes(content)
            try:
                recording = open_with(str(copy), self._options)
            except InputError as error:
                raise InputError(str(error).replace(str(copy), "standard input")) from error
            self._damaged_in_file = recording.damaged_lines
            yield [recording.info]
            done = 0
            for block in recording.blocks():
                for at in range(0, len(block), _PIECE_SAMPLES):
                    yield marked(recording, done + at, block[at : at + _PIECE_SAMPLES])
                done += len(block)
