"""Sharing one thread between the beds' analyses and everything else on the event loop."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from time import monotonic

from monitor.analysis.steps import Steps, together
from monitor.runtime.fanout import Fanout

SHIFT_S = 0.002
"""After this long a shift starts no more work, so sockets, hooks and the screen get a turn."""

FEW_BEDS, FULL_BEDS = 10, 200
"""From the first to the second, a ward goes from promptness to large batches. At the second:"""

GATHER_S = 0.03
"""The time from a shift to the next, unless that is full sooner."""

_LONGER_S = 0.012
"""What is added to `SHIFT_S`."""

FULL_SHIFT = 100
"""Jobs do most of their work after all have started, so their number is limited too."""

_MOST_PATIENT = 8
"""Jobs that can wait are done this many to a shift."""

_REST_S = 0.001
_MOST_RESTS = 5
"""A shift is followed by a rest for each of its alarms, up to this many.

A hook takes one alarm at a time. Each needs passes of the event loop, and maybe this very core.
"""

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
        self._patient: deque[Job] = deque()
        self._planned = self._hurried = False
        self._timer: asyncio.TimerHandle | None = None
        self._began = 0.0

    def ask(self, job: Job, *, patient: bool = False) -> None:
        """Queue a job that is not queued yet. However many are `patient`, they make no burst."""
        (self._patient if patient else self._jobs).append(job)
        if not self._planned:
            self._gather()
        elif len(self._jobs) == FULL_SHIFT:
            self._end_wait()

    def hurry(self) -> None:
        """Do the queued jobs without any wait, because a source cannot go on until then."""
        self._hurried = True
        self._end_wait()

    @property
    def _fullness(self) -> float:
        return min(1, max(0, self.beds - FEW_BEDS) / (FULL_BEDS - FEW_BEDS))

    def _gather(self) -> None:
        self._plan(self._began + GATHER_S * self._fullness - monotonic())

    def _end_wait(self) -> None:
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
        alarms = self._out.alarms
        try:
            # An observer may act on any bed, so none is called while beds are half way through.
            with self._out.held():
                together(self._turns(began + SHIFT_S + _LONGER_S * self._fullness))
        finally:
            self.busy_s += monotonic() - began
            self._rest(min(self._out.alarms - alarms, _MOST_RESTS), behind=bool(self._jobs))

    def _rest(self, rests: int, behind: bool) -> None:
        if rests and not self._hurried:
            asyncio.get_running_loop().call_later(_REST_S, self._rest, rests - 1, behind)
        elif behind or (self._hurried and self._jobs) or len(self._jobs) >= FULL_SHIFT:
            self._plan(0)
        else:
            self._planned = self._hurried = False
            if self._jobs or self._patient:
                self._gather()

    def _turns(self, until: float) -> Iterator[Steps[None]]:
        for _ in range(min(len(self._patient), _MOST_PATIENT)):
            yield self._patient.popleft()(until)
        for _ in range(min(len(self._jobs), FULL_SHIFT)):
            yield self._jobs.popleft()(until)
            if monotonic() > until:
                return
