"""One bed: a source, its analyzer, and the clocks that watch them."""

import asyncio
import math
from collections.abc import Iterable
from contextlib import aclosing
from time import monotonic

from monitor.runtime.backlog import Backlog
from monitor.runtime.batching import Work, run_together
from monitor.runtime.load import LagMonitor
from monitor.runtime.scheduler import BatchScheduler
from monitor.runtime.supervisor import Supervisor
from monitor.runtime.watchdog import NoDataWatchdog
from monitor.sources.base import Fault, Gap, Item, Samples, Source, Status
from replay.errors import EcgmonError
from replay.recording import StreamInfo

MIN_FIRST_SAMPLE_WAIT_S = 10.0
"""However short the duration, a device gets this long to start sending."""

LATE_S = 0.1
"""A real-time bed that is this late has its backlog analysed in one piece, which is far cheaper."""

_MAX_REAL_TIME_SPEED = 1.5
"""A source that sends signal faster than this many times real time is not a real-time one."""
_CONGESTION_POLL_S = 0.01
_HALF_SAMPLE_S = 0.01
"""Half a sample at 50 Hz, the lowest rate."""


class Bed:
    """Carries a source's items through the analyzer to the observers.

    Its task only reads the source. The analysis runs in the jobs that it gives the scheduler.
    """

    def __init__(
        self, source: Source, core: Supervisor, scheduler: BatchScheduler, duration: float | None
    ) -> None:
        self.name = core.bed
        self.source = source
        self.core = core
        self.lag = LagMonitor()
        self._fanout = scheduler.fanout
        self._scheduler = scheduler
        self._duration = math.inf if duration is None else duration
        self._began = monotonic()
        self._watchdog = NoDataWatchdog(self._began) if source.live else None
        self._backlog = Backlog()
        self._queued = self._complete = False
        self._backlog_done: asyncio.Event | None = None
        """Exists while the source is not being read, because the backlog must go first."""
        self._taken_s = self._waited_s = 0.0
        self._error: Exception | None = None

    @property
    def unpaced(self) -> bool:
        """The source has no clock of its own, so it is never late and can be made to wait."""
        transport = self.source.transport
        return not self.source.live and (transport is None or not transport.speed)

    async def run(self) -> None:
        """Follow the source until it ends or the duration is reached."""
        self.source.intake = self._intake
        if not self._fanout.follows_samples:
            # A replay then wakes once a tick, which saves 10% of the CPU time of 100 beds.
            self.source.idle_samples = lambda: self.core.analyzer.idle_samples(self._taken_s)
        async with aclosing(self.source.stream()) as stream:
            async for item in stream:
                self._receive(item, monotonic())
                if self._must_stop(0.0):
                    await self._clear_backlog()
                if self._complete:
                    break
            self._release_held()
            await self._clear_backlog()
            if not self._error:
                # Beds that end together would delay the others, so labelling the last beats is a
                # job too. The source is closed only after it.
                self._queued = True
                self._scheduler.submit(self._last_job)
                await self._clear_backlog()
        if self._error:
            raise self._error

    def tick(self, now: float) -> bool:
        """Act on the passing of time, and return whether the duration is over.

        Raises the error that ended the bed, or `EcgmonError` if no sample came in the duration.
        """
        if self._error:
            raise self._error
        waited_s, self._waited_s = max(self._waited_s, self._backlog.waited(now)), 0.0
        self.lag.report(0.0 if self.unpaced else waited_s)
        if self._watchdog is not None and self._backlog_done is None:
            self._put(self._watchdog.tick(now, overloaded=self.lag.kept_waiting), now)
            silent_s = self._watchdog.uncounted(now)
            if self._taken_s == 0:
                if silent_s >= max(self._duration, MIN_FIRST_SAMPLE_WAIT_S):
                    cause = self._watchdog.status and f" ({self._watchdog.status})"
                    raise EcgmonError(f"no signal came from {self.name} in {silent_s:.0f} s{cause}")
            elif silent_s and self._taken_s + silent_s >= self._duration:
                self._put([Gap(silent_s)], now)
        return self._complete and self._backlog_done is None

    def abandon(self, reason: str) -> None:
        """Deliver the last beats of a source that failed, and raise ``no_data``."""
        self._analyse_rest()
        if self.core.analyzer.t:
            self._gap(0.0)
        self.report_fault("no_data", True, reason)

    def finish(self, stop_cause: str = "") -> None:
        """Deliver the last events, with ``monitor_stopped`` if something cut the run short."""
        self._analyse_rest()
        if stop_cause and not self._complete:
            self.announce("monitor_stopped", f"Monitor stopped: {stop_cause}")
        self._fanout.events(self.name, self.core.flush())
        self._fanout.notify("on_end", self.name)

    def report_fault(self, name: str, active: bool, text: str = "") -> None:
        self._fanout.events(self.name, self.core.report_fault(name, active, text))

    def announce(self, name: str, text: str) -> None:
        self._fanout.events(self.name, self.core.announce(name, text))

    def change_patient(self) -> None:
        """Deliver the last beats of one patient, and start the analysis afresh for the next."""
        if self.core.analyzer.t:
            self._gap(0.0)
        self._fanout.events(self.name, self.core.change_patient())
        self._fanout.notify("on_patient", self.name)

    def _intake(self, samples: Samples, now: float) -> bool:
        """Take samples from the source's callback, unless `run` has to stop reading.

        Not waking the task for each message saves 4% of the CPU time of a ward of senders.
        """
        if self._must_stop(len(samples.values) / self.core.fs):
            return False
        self._receive(samples, now)
        return True

    def _must_stop(self, more_s: float) -> bool:
        ending = self._complete or self._taken_s + more_s + _HALF_SAMPLE_S >= self._duration
        return ending or (self._queued and self._backlog.full)

    def _receive(self, item: Item, now: float) -> None:
        self._put((item,) if self._watchdog is None else self._watchdog.receive(item, now), now)

    def _put(self, items: Iterable[Item], now: float) -> None:
        for item in items:
            if isinstance(item, Samples) and not self._queued and self._buffer(item):
                seconds = len(item.values) / self.core.fs
            else:
                seconds = self._backlog.put(item, now - self.source.behind)
                if not self._queued:
                    self._queued = True
                    self._scheduler.submit(self._job)
            self._taken_s += seconds
            if isinstance(item, Fault):
                if item.name == "no_data":
                    self.lag.reset()
            elif seconds and self._watchdog is not None:
                self.lag.advance(seconds, now)

    async def _clear_backlog(self) -> None:
        if self._queued:
            if self._backlog.full:
                self._scheduler.skip_wait()
            self._backlog_done = asyncio.Event()
            await self._backlog_done.wait()
            self._backlog_done = None
        while self.unpaced and not self._complete and self._fanout.congested():
            await asyncio.sleep(_CONGESTION_POLL_S)

    def _release_held(self) -> None:
        if self._watchdog is not None:
            now = monotonic()
            self._put(self._watchdog.release(now), now)

    def _analyse_rest(self) -> None:
        """Analyse all that is left, without waiting for a batch."""
        self._release_held()
        run_together([self._analyse(math.inf)])

    def _job(self, until: float) -> Work[None]:
        yield from self._analyse(until)
        self._end_job()

    def _last_job(self, until: float) -> Work[None]:
        try:
            self._fanout.events(self.name, (yield from self.core.end_signal()))
        except Exception as error:
            self._error = error
        self._end_job()

    def _end_job(self) -> None:
        self._queued = bool(self._backlog.items)
        if self._queued:
            self._scheduler.submit(self._job)
        elif self._backlog_done:
            self._backlog_done.set()

    def _analyse(self, until: float) -> Work[None]:
        backlog, now = self._backlog, monotonic()
        waited_s = backlog.waited(now)
        self._waited_s = max(self._waited_s, waited_s)
        # A source that outruns the clock keeps its pieces, so that `at` shows the core's own delay.
        joined = waited_s > LATE_S and self._taken_s < _MAX_REAL_TIME_SPEED * (now - self._began)
        while backlog.items:
            item = backlog.take(joined=joined)
            if not self._complete:
                try:
                    if not isinstance(item, Samples):
                        self._handle(item)
                    elif not self._buffer(item) and (kept := self._publish_samples(item)):
                        events = yield from self.core.feed(kept.values, kept.lead_off)
                        self._fanout.events(self.name, events)
                except Exception as error:
                    self._error, self._complete = error, True
            if backlog.items and monotonic() >= until:
                return

    def _handle(self, item: Gap | Status | Fault | StreamInfo) -> None:
        if isinstance(item, Gap):
            self._gap(item.seconds)
        elif isinstance(item, Status):
            self._fanout.notify("on_status", self.name, item.text)
        elif isinstance(item, Fault):
            self.report_fault(item.name, item.active, item.text)
        else:
            self._fanout.events(self.name, self.core.change_rate(item.fs))
            self._fanout.notify("on_info", self.name, item)

    def _buffer(self, samples: Samples) -> bool:
        """Hand over samples that can complete no event yet, and return whether these were such.

        They need no job, which saves 3% of the CPU time of a ward of senders.
        """
        core = self.core
        t, count = core.analyzer.t, len(samples.values)
        if (
            self._complete
            or samples.lead_off
            or not 0 < count < (self._duration - t) * core.fs - 0.5
        ):
            return False
        if not core.buffer(samples.values):
            return False
        self._fanout.notify("on_samples", self.name, t, samples)
        return True

    def _publish_samples(self, samples: Samples) -> Samples | None:
        """Give the observers the samples that lie within the duration, and return those."""
        t = self.core.analyzer.t
        room = (self._duration - t) * self.core.fs
        if len(samples.values) + 0.5 >= room:
            self._complete = True
            samples = Samples(samples.values[: max(0, round(room))], samples.lead_off)
        if not len(samples.values):
            return None
        self._fanout.notify("on_samples", self.name, t, samples)
        return samples

    def _gap(self, seconds: float) -> None:
        t = self.core.analyzer.t
        if t + seconds >= self._duration:
            self._complete = True
            seconds = max(0.0, self._duration - t)
        self._fanout.notify("on_gap", self.name, t, seconds)
        self._fanout.events(self.name, self.core.gap(seconds))
