"""Sources that have to block, each in a thread of its own."""

import asyncio
import threading
from abc import abstractmethod
from collections.abc import AsyncGenerator, Generator
from contextlib import closing, suppress

from monitor.sources.base import Item, Source

_QUEUED_BATCHES = 1024
"""Overflow rule: the thread stops reading, and the system's buffer takes the strain."""

Batches = Generator[list[Item], None, None]


class ThreadedSource(Source):
    """Reads and time-stamps off the event loop, so that a busy loop does not distort the pace."""

    _closing_s = 2.0
    """How long the thread gets to stop the device and let go of it."""

    @abstractmethod
    def _batches(self, stop: threading.Event) -> Batches:
        """Yield items as they come, and an empty list several times a second while none do."""

    async def stream(self) -> AsyncGenerator[Item, None]:
        loop = asyncio.get_running_loop()
        queue: asyncio.Queue[list[Item] | Exception] = asyncio.Queue()
        room, stop, done = threading.Semaphore(_QUEUED_BATCHES), threading.Event(), asyncio.Event()

        def work() -> None:
            end: Exception = StopAsyncIteration()
            try:
                with closing(self._batches(stop)) as batches:
                    for batch in batches:
                        if batch and room.acquire() and not stop.is_set():
                            loop.call_soon_threadsafe(queue.put_nowait, batch)
                        if stop.is_set():
                            break
            except Exception as error:
                end = error
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(queue.put_nowait, end)
                loop.call_soon_threadsafe(done.set)

        threading.Thread(target=work, name=f"source {self.name}", daemon=True).start()
        try:
            while not isinstance(entry := await queue.get(), Exception):
                room.release()
                for item in entry:
                    yield item
            if not isinstance(entry, StopAsyncIteration):
                raise entry
        finally:
            stop.set()
            room.release()
            with suppress(TimeoutError):
                await asyncio.wait_for(done.wait(), self._closing_s)
