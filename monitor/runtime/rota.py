"""Sharing one thread between the beds' analyses and everything else on the event loop."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from time import monotonic

from monitor.analysis.steps import Steps, together
from monitor.runtime.fanout import Fanout

SHIFT_S = 0.004
"""After this long a shift starts no more work, so sockets, hooks and the screen get a turn."""

GATHER_S = 0.025
"""In a ward of `FULL_BEDS`, the time from a shift to the next, in which a batch gathers."""

FEW_BEDS, FULL_BEDS = 10, 150
"""Up to the first nothing waits, and from there to the second the wait grows."""

Job = Callable[[float], Steps[None]]
"""Works until the given moment, or a little past it. It raises nothing."""


class Rota:
    """Runs jobs in the order in which they asked. Those of one shift share their batches."""

    def __init__(self, out: Fanout) -> None:
        self.busy_s = 0.0
        """Time spent on jobs so far."""
        self.beds = 0
        """How many beds are running."""
        self._out = out
        self._jobs: deque[Job] = deque()
        self._planned = False
        self._timer: asyncio.TimerHandle | None = None
        self._began = 0.0

    def ask(self, job: Job) -> None:
        """Queue a job that is not queued yet."""
        self._jobs.append(job)
        if not self._planned:
            fullness = min(1, (self.beds - FEW_BEDS) / (FULL_BEDS - FEW_BEDS))
            self._plan(self._began + GATHER_S * fullness - monotonic())

    def hurry(self) -> None:
        """Gather no longer, because a source cannot go on until its job is done."""
        if self._timer is not None:
            self._timer.cancel()
            self._plan(0)

    def _plan(self, wait_s: float) -> None:
        loop = asyncio.get_running_loop()
        self._planned, self._timer = True, None
        if wait_s > 0:
            self._timer = loop.call_later(wait_s, self._shift)
        else:
            loop.call_soon(self._shift)

    def _shift(self) -> None:
        self._timer = None
        self._began = began = monotonic()
        try:
            # An observer may act on any bed, so none is called while beds are half way through.
            with self._out.held():
                together(self._turns(began + SHIFT_S))
        finally:
            self.busy_s += monotonic() - began
            self._planned = False
            if self._jobs:
                self._plan(0)

    def _turns(self, until: float) -> Iterator[Steps[None]]:
        for _ in range(len(self._jobs)):
            yield self._jobs.popleft()(until)
            if monotonic() > until:
                return
