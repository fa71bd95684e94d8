"""One bed: a source, its analyzer, and the clocks that watch them."""

import asyncio
import math
from collections.abc import Iterable
from contextlib import aclosing
from time import monotonic

from monitor.runtime.fanout import Fanout
from monitor.runtime.load import Lag
from monitor.runtime.silence import Silence
from monitor.runtime.supervisor import Supervisor
from monitor.sources.base import Fault, Gap, Item, Samples, Source, Status
from replay.errors import EcgmonError

FIRST_SAMPLE_S = 10.0
"""However short the duration, a device gets this long to start sending."""

_TURN_S = 0.005
"""Work after which a bed lets the others run, even if its source has more."""

_CONGESTION_POLL_S = 0.01


class Bed:
    """Carries a source's items through the analyzer to the observers."""

    def __init__(
        self, name: str, source: Source, core: Supervisor, out: Fanout, duration: float | None
    ) -> None:
        self.name = name
        self.source = source
        self.core = core
        self.lag = Lag()
        self.busy_s = 0.0
        """Time spent on this bed's items so far."""
        self._out = out
        self._duration = math.inf if duration is None else duration
        self._complete = False
        self._silence = Silence(monotonic()) if source.live else None

    @property
    def _unpaced(self) -> bool:
        transport = self.source.transport
        return not self.source.live and (transport is None or not transport.speed)

    async def run(self) -> None:
        """Follow the source until it ends or the duration is reached."""
        turn_ends = _TURN_S
        async with aclosing(self.source.stream()) as stream:
            async for item in stream:
                now = monotonic()
                if self._silence is None:
                    self._handle(item, now)
                else:
                    self._handle_all(self._silence.receive(item, now), now)
                if self._complete:
                    return
                self.busy_s += monotonic() - now
                if self.busy_s >= turn_ends:
                    turn_ends = self.busy_s + _TURN_S
                    await asyncio.sleep(0)
                    while self._unpaced and self._out.congested():
                        await asyncio.sleep(_CONGESTION_POLL_S)

    def tick(self, now: float) -> bool:
        """Act on the passing of time, and return whether the duration is over.

        Raises `EcgmonError` if it passed without a single sample.
        """
        self.lag.report(self.source.behind)
        if self._silence is None:
            return False
        self._handle_all(self._silence.tick(now), now)
        t, silent_s = self.core.analyzer.t, self._silence.uncounted(now)
        if t == 0:
            if silent_s >= max(self._duration, FIRST_SAMPLE_S):
                raise EcgmonError(f"no signal came from {self.name} in {silent_s:.0f} s")
        elif silent_s and t + silent_s >= self._duration:
            self._gap(silent_s)
        return self._complete

    def abandon(self, reason: str) -> None:
        """Deliver the last beats of a source that failed, and raise ``no_data``."""
        self._release()
        if self.core.analyzer.t:
            self._gap(0.0)
        self.report_fault("no_data", True, reason)

    def finish(self) -> None:
        """Deliver the last events."""
        self._release()
        self._out.events(self.name, self.core.flush())
        self._out.tell("on_end", self.name)

    def report_fault(self, name: str, active: bool, text: str = "") -> None:
        self._out.events(self.name, self.core.report_fault(name, active, text))

    def _release(self) -> None:
        if self._silence is not None:
            now = monotonic()
            self._handle_all(self._silence.release(now), now)

    def _handle_all(self, items: Iterable[Item], now: float) -> None:
        for item in items:
            self._handle(item, now)

    def _handle(self, item: Item, now: float) -> None:
        if self._complete:
            return
        if isinstance(item, Samples):
            self._pace(len(item.values) / self.core.fs, now)
            self._feed(item)
        elif isinstance(item, Gap):
            self._pace(item.seconds, now)
            self._gap(item.seconds)
        elif isinstance(item, Status):
            self._out.tell("on_status", self.name, item.text)
        elif isinstance(item, Fault):
            if item.name == "no_data":
                self.lag.forget()
            self.report_fault(item.name, item.active, item.text)
        else:
            self._out.events(self.name, self.core.change_rate(item.fs))
            self._out.tell("on_info", self.name, item)

    def _pace(self, seconds: float, now: float) -> None:
        if self._silence is not None:
            self.lag.advance(seconds, now)

    def _feed(self, samples: Samples) -> None:
        t = self.core.analyzer.t
        room = (self._duration - t) * self.core.fs
        if len(samples.values) + 0.5 >= room:
            self._complete = True
            samples = Samples(samples.values[: max(0, round(room))], samples.lead_off)
        if len(samples.values):
            self._out.samples(self.name, t, samples)
            self._out.events(self.name, self.core.feed(samples.values, samples.lead_off))

    def _gap(self, seconds: float) -> None:
        t = self.core.analyzer.t
        if t + seconds >= self._duration:
            self._complete = True
            seconds = max(0.0, self._duration - t)
        self._out.tell("on_gap", self.name, t, seconds)
        self._out.events(self.name, self.core.gap(seconds))
