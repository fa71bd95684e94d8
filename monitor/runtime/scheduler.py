"""Sharing one thread between the beds' analyses and everything else on the event loop."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from time import monotonic

from monitor.runtime.batching import Work, run_together
from monitor.runtime.fanout import Fanout

SMALL_WARD_BEDS, LARGE_WARD_BEDS = 10, 200
"""Between these sizes, a ward trades more and more delay for larger batches."""

BATCH_S = 0.002
"""After this long a batch takes no more jobs, so that sockets, hooks and the screen can run."""

LARGE_WARD_EXTRA_S = 0.012
"""What a large ward adds to `BATCH_S`."""

LARGE_WARD_INTERVAL_S = 0.015
"""The time from one batch of a large ward to the next, unless that one is full sooner."""

MAX_JOBS = 100
"""Jobs do most of their work after all have started, so time alone does not limit a batch."""

_ALARM_PAUSE_S, _MAX_ALARM_PAUSES = 0.001, 5
"""A batch is followed by a pause for each of its alarms, in which a hook can deliver it."""

Job = Callable[[float], Work[None]]
"""Works until the given monotonic time, or a little past it. It raises nothing."""


class BatchScheduler:
    """Runs jobs in the order in which they came.

    Those of one batch share NumPy and ONNX calls, which saves 55% of the CPU time of 200 beds.
    """

    def __init__(self, fanout: Fanout) -> None:
        self.busy_s = 0.0
        """Time spent on jobs so far."""
        self.beds = 0
        """How many beds are running."""
        self.fanout = fanout
        self._jobs: deque[Job] = deque()
        self._scheduled = self._urgent = False
        self._timer: asyncio.TimerHandle | None = None
        self._began = 0.0

    def submit(self, job: Job) -> None:
        """Queue a job that is not queued yet."""
        self._jobs.append(job)
        if not self._scheduled:
            self._schedule_after_interval()
        elif len(self._jobs) == MAX_JOBS:
            self._end_wait()

    def skip_wait(self) -> None:
        """Run the queued jobs at once, because a source cannot go on until they are done."""
        self._urgent = True
        self._end_wait()

    @property
    def _ward_size(self) -> float:
        """From 0 for a small ward to 1 for a large one."""
        return min(1, max(0, self.beds - SMALL_WARD_BEDS) / (LARGE_WARD_BEDS - SMALL_WARD_BEDS))

    def _schedule_after_interval(self) -> None:
        self._schedule(self._began + LARGE_WARD_INTERVAL_S * self._ward_size - monotonic())

    def _end_wait(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._schedule(0)

    def _schedule(self, wait_s: float) -> None:
        loop = asyncio.get_running_loop()
        self._scheduled, self._timer = True, None
        if wait_s > 0:
            self._timer = loop.call_later(wait_s, self._run_batch)
        else:
            loop.call_soon(self._run_batch)

    def _run_batch(self) -> None:
        self._timer = None
        self._began = began = monotonic()
        alarms = self.fanout.alarms
        try:
            # An observer may act on any bed, so none is called while beds are half way through.
            with self.fanout.deferred():
                run_together(
                    self._start_jobs(began + BATCH_S + LARGE_WARD_EXTRA_S * self._ward_size)
                )
        finally:
            self.busy_s += monotonic() - began
            pauses = min(self.fanout.alarms - alarms, _MAX_ALARM_PAUSES)
            self._after_batch(pauses, behind=bool(self._jobs))

    def _after_batch(self, pauses: int, behind: bool) -> None:
        if pauses and not self._urgent:
            loop = asyncio.get_running_loop()
            loop.call_later(_ALARM_PAUSE_S, self._after_batch, pauses - 1, behind)
        elif behind or (self._urgent and self._jobs) or len(self._jobs) >= MAX_JOBS:
            self._schedule(0)
        else:
            self._scheduled = self._urgent = False
            if self._jobs:
                self._schedule_after_interval()

    def _start_jobs(self, until: float) -> Iterator[Work[None]]:
        for _ in range(min(len(self._jobs), MAX_JOBS)):
            yield self._jobs.popleft()(until)
            if monotonic() > until:
                return
