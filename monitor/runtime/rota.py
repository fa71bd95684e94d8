"""Sharing one thread between the beds' analyses and everything else on the event loop."""

import asyncio
from collections import deque
from collections.abc import Callable
from time import monotonic

SHIFT_S = 0.002
"""Analysis after which sockets, hooks and the screen get a turn, however many beds are waiting."""

Job = Callable[[float], bool]
"""Works until the given moment, or a little past it, and returns whether it has more to do."""


class Rota:
    """Runs jobs in the order in which they asked, a shift in each pass of the event loop."""

    def __init__(self) -> None:
        self.busy_s = 0.0
        """Time spent on jobs so far."""
        self._jobs: deque[Job] = deque()

    def ask(self, job: Job) -> None:
        """Queue a job that is not queued yet."""
        if not self._jobs:
            asyncio.get_running_loop().call_soon(self._shift)
        self._jobs.append(job)

    def _shift(self) -> None:
        jobs = self._jobs
        now = began = monotonic()
        until = began + SHIFT_S
        while jobs and now <= until:
            if jobs[0](until):
                jobs.rotate(-1)
            else:
                jobs.popleft()
            now = monotonic()
        self.busy_s += now - began
        if jobs:
            asyncio.get_running_loop().call_soon(self._shift)
