"""A recording or a simulated patient, played as if it were live."""

from collections.abc import AsyncGenerator
from contextlib import aclosing

from monitor.sources.base import Gap, Item, Samples, Source, Status
from replay.pacing import Clock, Player
from replay.recording import Recording


class ReplaySource(Source):
    """Plays `recording` at `speed` times real time; 0 is as fast as it is taken."""

    live = False

    def __init__(self, recording: Recording, speed: float = 1.0, clock: Clock | None = None):
        self.name = recording.name
        self.transport = self._player = Player(recording, speed, clock)

    @property
    def behind(self) -> float:
        return self._player.behind

    async def stream(self) -> AsyncGenerator[Item, None]:
        info = self._player.recording.info
        yield info
        yield Status("simulated" if info.simulated else "replay")
        async with aclosing(self._player.pieces()) as pieces:
            async for piece in pieces:
                yield Gap(0.0) if piece is None else Samples(piece)
