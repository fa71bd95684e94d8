"""Text on standard input."""

import os
import select
import stat
import threading
import time
from contextlib import suppress

from monitor.sources.address import Query
from monitor.sources.base import Samples, Source, SourceOptions, Status
from monitor.sources.decoders import DeviceOptions
from monitor.sources.dialogue import Dialogue
from monitor.sources.replayed import ReplaySource
from monitor.sources.threaded import Batches, ThreadedSource
from replay.errors import InputError
from replay.readers import open_recording
from replay.units import millivolts_per

_IDLE_S = 0.1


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
        recording = open_recording("-", lead=options.lead, rate=options.rate, units=options.units)
        source = ReplaySource(recording, speed=0)
    else:
        source = PipeSource(os.dup(0), options)
    if os.isatty(1):
        # The dashboard reads its keys from descriptor 0, and must not eat the samples.
        with suppress(OSError), open("CON" if os.name == "nt" else "/dev/tty", "rb") as keys:  # noqa: PTH123
            os.dup2(keys.fileno(), 0)
    return source


class PipeSource(ThreadedSource):
    """Lines from a pipe, in the dialects of a serial device. It ends when the pipe does."""

    name = "stdin"
    _closing_s = 2 * _IDLE_S

    def __init__(self, descriptor: int, options: SourceOptions) -> None:
        options = Query("").over(options)
        scale = (millivolts_per(options.units) or 0.0) if options.units else None
        self._descriptor = descriptor
        self._dialogue = Dialogue("text", DeviceOptions(options.lead, options.rate), [], scale)

    @property
    def behind(self) -> float:
        return 0.0  # a pipe may hold a whole recording, which is no overload

    def _batches(self, stop: threading.Event) -> Batches:
        dialogue, heard, ended = self._dialogue, False, False
        dialogue.begin(time.monotonic())
        yield [Status("reading")]
        try:
            while not ended:
                # Windows cannot wait on a pipe with a time-out.
                ready = os.name == "nt" or select.select([self._descriptor], [], [], _IDLE_S)[0]
                data = os.read(self._descriptor, 4096) if ready else b""
                ended = bool(ready) and not data
                now = time.monotonic()
                items = dialogue.end(now) if ended else dialogue.receive(now, data)
                if dialogue.rate_problem:
                    raise InputError(f"standard input: {dialogue.rate_problem}")
                heard = heard or any(isinstance(item, Samples) for item in items)
                yield items
        finally:
            os.close(self._descriptor)
        if not heard:
            raise InputError("standard input held no ECG samples: expected a number on each line")
