"""Read-only followers of a listener's events."""

import asyncio
from collections import deque
from contextlib import suppress

from websockets.asyncio.server import ServerConnection
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode

from monitor.sources.sockets import reject

MAX_SUBSCRIBERS = 64
MAX_WAITING_EVENTS = 10_000
"""Overflow rule: a subscriber this many events behind is disconnected, so it knows of its loss."""

_CLOSING_S = 1.0


class Subscriber:
    """Sends events, each as one text message, without ever making the publisher wait."""

    def __init__(self, connection: ServerConnection, bed: str) -> None:
        self._connection = connection
        self._bed = bed
        self._lines: deque[str] = deque()
        self._more = asyncio.Event()
        self._leaving = asyncio.Event()

    def offer(self, bed: str, line: str) -> None:
        """Queue an event, if it is of a bed that this subscriber follows."""
        if self._bed in ("", bed) and not self._leaving.is_set():
            self._lines.append(line)
            self._more.set()
            if len(self._lines) > MAX_WAITING_EVENTS:
                self._leaving.set()

    def finish(self) -> None:
        """Let `run` return once the queued events have gone out, or after a second."""
        self._leaving.set()
        self._more.set()

    async def run(self) -> None:
        """Serve the subscriber until either side ends it."""
        jobs = (self._send(), self._listen(), self._leaving.wait())
        tasks = sending, *_ = [asyncio.create_task(job) for job in jobs]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            too_slow = len(self._lines) > MAX_WAITING_EVENTS
            with suppress(TimeoutError):
                async with asyncio.timeout(_CLOSING_S):
                    if too_slow:
                        sending.cancel()
                        await self._connection.close(CloseCode.TRY_AGAIN_LATER, "too far behind")
                    elif self._leaving.is_set():
                        await sending
                        await self._connection.close(CloseCode.GOING_AWAY)
        finally:
            for task in tasks:
                task.cancel()
            self._connection.transport.abort()

    async def _send(self) -> None:
        with suppress(ConnectionClosed):
            while not self._leaving.is_set() or self._lines:
                await self._more.wait()
                self._more.clear()
                while self._lines:
                    await self._connection.send(self._lines.popleft())

    async def _listen(self) -> None:
        with suppress(ConnectionClosed):
            await self._connection.recv()
            await reject(self._connection, "/events is read-only; send to /BED")
