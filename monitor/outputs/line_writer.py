"""Writing lines to a file or pipe without ever waiting for it."""

import asyncio
import os
import select
import threading
import time
from collections import deque

CAPACITY_BYTES = 32 << 20
"""Bytes that may wait. Past it ordinary lines are dropped, and past twice it urgent ones too."""

_CONGESTED_BYTES = 4 << 20
_BATCH_BYTES = 1 << 16
_GATHER_S = 0.005
_RETRY_S = 1.0
_POLL_S = 0.005


async def join_thread(thread: threading.Thread) -> None:
    """Wait for a thread to end. Unlike ``to_thread(thread.join)``, this can be cancelled."""
    while thread.is_alive():
        await asyncio.sleep(_POLL_S)


class LineWriter:
    """A bounded queue in front of a file descriptor, emptied by a thread.

    A write that fails is tried again, so a disk that was full for a while loses nothing.
    """

    def __init__(self, descriptor: int, capacity: int = CAPACITY_BYTES) -> None:
        self.error: OSError | None = None
        """Why the latest write failed, if it did."""
        self.dropped = 0
        self._descriptor = descriptor
        self._capacity = capacity
        self._lines: deque[bytes] = deque()
        # Each counter has one writing thread, so neither needs a lock.
        self.queued = self.written = 0
        """Bytes so far."""
        self._writing_since: float | None = None
        self._wake = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._work, name="line writer", daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> int:
        """Bytes that are not written yet."""
        return self.queued - self.written

    @property
    def stalled_s(self) -> float:
        """How long the descriptor has taken nothing of what waits."""
        since = self._writing_since
        return 0.0 if since is None else time.monotonic() - since

    @property
    def finished(self) -> bool:
        """The thread has ended, and uses the descriptor no more."""
        return not self._thread.is_alive()

    @property
    def reader_gone(self) -> bool:
        """The descriptor is a pipe that nobody will read again."""
        return isinstance(self.error, BrokenPipeError)

    @property
    def congested(self) -> bool:
        """The reader is alive but well behind."""
        return self.error is None and self.waiting > min(_CONGESTED_BYTES, self._capacity // 2)

    def put(self, line: str, *, urgent: bool = False) -> bool:
        """Queue a line, or count it as dropped and return False."""
        if self.reader_gone or self.waiting >= self._capacity * (2 if urgent else 1):
            self.dropped += 1
            return False
        content = f"{line}\n".encode(errors="backslashreplace")
        self.queued += len(content)
        self._lines.append(content)
        if not self._wake.is_set():
            self._wake.set()
        return True

    async def close(self) -> None:
        """Wait until everything is written, or cannot be. The descriptor is left open."""
        self._closing = True
        self._wake.set()
        await join_thread(self._thread)

    def _work(self) -> None:
        batch = bytearray()
        while True:
            self._wake.clear()
            closing = self._closing
            while self._lines and len(batch) < _BATCH_BYTES:
                batch += self._lines.popleft()
            if not batch:
                if closing:
                    return
                self._wake.wait()
            elif self._write(batch):
                if not self._lines and not closing:
                    # Waking for each line of a busy ward would take time from the analysis.
                    time.sleep(_GATHER_S)
            elif closing or self.reader_gone:
                return
            else:
                time.sleep(_RETRY_S)

    def _write(self, batch: bytearray) -> bool:
        self._writing_since = self._writing_since or time.monotonic()
        try:
            written = os.write(self._descriptor, batch)
        except BlockingIOError:
            select.select([], [self._descriptor], [], _RETRY_S)
            return True
        except OSError as error:
            self.error = error
            return False
        del batch[:written]
        self.written += written
        self.error = self._writing_since = None
        return True
