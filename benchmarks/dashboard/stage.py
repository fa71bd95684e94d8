"""The real ward and dashboard without a terminal, on a clock that moves only when told to."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from rich.segment import Segment
from textual.pilot import Pilot

from monitor.analysis.analyzer import Analyzer
from monitor.runtime.observer import Observer
from monitor.runtime.ward import Ward
from monitor.sources.base import Listener, Source
from monitor.sources.replayed import ReplaySource
from monitor.ui.app import Dashboard
from monitor.ui.state.desk import Desk
from replay.pacing import Clock
from replay.readers import open_recording
from replay.recording import Recording


class _HeldClock(Clock):
    """Runs without waiting up to `limit`, and stops there."""

    def __init__(self) -> None:
        self.t = self.limit = 0.0
        self.held = False
        self._released = asyncio.Event()

    def now(self) -> float:
        return self.t

    async def sleep(self, seconds: float) -> None:
        while self.t + seconds > self.limit + 1e-6:
            self.held = True
            self._released.clear()
            await self._released.wait()
        self.t += seconds

    def release(self, limit: float) -> None:
        self.limit, self.held = limit, False
        self._released.set()


class Stage:
    """A ward of replays, given by name or as recordings, and of any other sources."""

    pilot: Pilot[None]

    def __init__(
        self,
        sources: Sequence[str | Recording | Source | Listener],
        observers: Sequence[Observer] = (),
    ) -> None:
        self.now = 0.0
        self._clocks: dict[Source, _HeldClock] = {}
        self.ward = Ward(
            [self._source(source) for source in sources],
            lambda bed, fs, start: Analyzer(fs, bed=bed, start=start),
        )
        for observer in observers:
            self.ward.add_observer(observer)
        self.desk = Desk(self.ward, lambda: self.now)
        self.app = Dashboard(self.desk)

    @asynccontextmanager
    async def shown(self, width: int, height: int) -> AsyncIterator["Stage"]:
        """Run the ward and the app."""
        monitoring = asyncio.create_task(self.ward.run())
        try:
            async with self.app.run_test(size=(width, height)) as self.pilot:
                self.app.frames.pause()
                await self.play(0)
                yield self
        finally:
            self.ward.stop()
            await asyncio.wait([monitoring])
        monitoring.result()

    async def play(self, seconds: float) -> None:
        """Let time pass, and draw a frame."""
        self.now += seconds
        for clock in self._clocks.values():
            clock.release(self.now)
        while any(self._playing(source) for source in self._clocks):
            await asyncio.sleep(0.001)
        await self.draw()

    async def press(self, *keys: str) -> None:
        """Press keys, and draw a frame."""
        await self.pilot.press(*keys)
        await self.draw()

    async def draw(self) -> None:
        """Draw a frame."""
        self.app.frame()
        await self.pilot.pause()

    def rows(self) -> list[list[Segment]]:
        """Return the screen as styled text."""
        return [list(strip) for strip in self.app.screen._compositor.render_strips()]

    def lines(self) -> list[str]:
        """Return the screen as plain text."""
        return ["".join(segment.text for segment in row) for row in self.rows()]

    @property
    def text(self) -> str:
        """The whole screen."""
        return "\n".join(self.lines())

    def _source(self, source: str | Recording | Source | Listener) -> Source | Listener:
        if isinstance(source, Source | Listener):
            return source
        clock = _HeldClock()
        recording = open_recording(source) if isinstance(source, str) else source
        replay = ReplaySource(recording, clock=clock)
        self._clocks[replay] = clock
        return replay

    def _playing(self, source: Source) -> bool:
        over = (b.transport for b in self.desk.beds.all if b.ended or b.failed)
        return not self._clocks[source].held and source.transport not in over
