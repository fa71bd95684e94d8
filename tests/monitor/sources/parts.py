"""What the tests of sources share."""

import asyncio
import json
import os
import sys
import tty
from contextlib import aclosing, asynccontextmanager, suppress

import numpy as np

from monitor.sources import SourceOptions, open_source
from monitor.sources.base import Fault, Gap, Samples, Status
from replay.recording import Recording, StreamInfo


def wave(count):
    """Millivolts that every board can carry, and that never repeat."""
    n = np.arange(count)
    return 0.3 * np.sin(n / 7) + 0.2 * np.sin(n / 31.4)


class SineRecording(Recording):
    name = "wave"

    def __init__(self, count, fs):
        self.length, self.info = count, StreamInfo(fs, calibrated=True)

    def blocks(self, start=0):
        yield wave(self.length)[start:]


class SeenItems(list):
    """Items, and views of them."""

    def of(self, kind):
        return [item for item in self if isinstance(item, kind)]

    @property
    def values(self):
        return np.concatenate([[], *(run.values for run in self.of(Samples))])

    @property
    def gaps(self):
        return [gap.seconds for gap in self.of(Gap)]

    @property
    def rates(self):
        return [info.fs for info in self.of(StreamInfo)]

    @property
    def faults(self):
        return [(fault.name, fault.active) for fault in self.of(Fault)]

    @property
    def said(self):
        return "\n".join(status.text for status in self.of(Status))

    async def take(self, source):
        async with aclosing(source.stream()) as stream:
            async for item in stream:
                self.append(item)
        return self


def decoded(decoder, data, size=None):
    """Return what a decoder makes of `data` in pieces of `size` bytes."""
    size = size or len(data) or 1
    runs = [run for at in range(0, len(data), size) for run in decoder.feed(data[at : at + size])]
    return SeenItems(runs + decoder.flush())


def opened(spec, **options):
    return open_source(spec, SourceOptions(**options))


@asynccontextmanager
async def running(job):
    """Run a coroutine beside the block, and pass on its failure."""
    task = asyncio.ensure_future(job)
    try:
        yield task
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


@asynccontextmanager
async def following(spec, **options):
    seen = SeenItems()
    async with running(seen.take(opened(spec, **options))):
        yield seen


@asynccontextmanager
async def command(*arguments, program=("-m", "monitor")):
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        sys.executable, *program, *map(str, arguments), stdin=pipe, stdout=pipe, stderr=pipe
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.communicate()


def message(samples, **fields):
    return json.dumps({"fs": 360, **fields, "samples": list(samples)})


class Plug:
    """A pseudo-terminal under a name that stays the same when it is plugged in again."""

    def __init__(self, path):
        self.path = path
        self.plug_in()

    def plug_in(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        self.path.unlink()
        os.close(self._master)
        os.close(self._slave)

    async def write(self, data):
        while data:
            with suppress(BlockingIOError):
                data = data[os.write(self._master, data) :]
            await asyncio.sleep(0.002)
