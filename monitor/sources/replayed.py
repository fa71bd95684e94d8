"""A recording or a simulated patient, played as if it were live."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import replace

from monitor.sources.base import Gap, Item, Samples, Source, SourceOptions, Status
from replay.pacing import Clock, Player
from replay.readers import open_recording
from replay.recording import Recording, Signal


class ReplaySource(Source):
    """Plays `recording` at `speed` times real time; 0 is as fast as it is taken."""

    live = False

    def __init__(self, recording: Recording, speed: float = 1.0, clock: Clock | None = None):
        self.name = recording.name
        self.transport = self._player = Player(recording, speed, clock)

    @property
    def behind(self) -> float:
        return self._player.behind

    @property
    def damaged_lines(self) -> int:
        return self._player.recording.damaged_lines

    async def stream(self) -> AsyncGenerator[Item, None]:
        player, recording = self._player, self._player.recording
        yield recording.info
        yield Status("simulated" if recording.info.simulated else "replay")
        async with aclosing(player.pieces(self._idle_after)) as pieces:
            async for piece in pieces:
                if piece is None:
                    yield Gap(0.0)
                elif recording.marks:
                    for item in marked(recording, player.index - len(piece), piece):
                        yield item
                else:
                    yield Samples(piece)

    def _idle_after(self, piece: Signal) -> int:
        # Lost, flat and marked signal is judged as it comes, and not at the analysis's next tick.
        plain = abs(float(piece[-1]) - float(piece[0])) > 0 and not self._player.recording.marks
        return self.idle_samples() if plain and self.idle_samples else 0


def open_with(spec: str, options: SourceOptions) -> Recording:
    """Open a recording with the user's lead, rate and units."""
    recording = open_recording(
        spec, lead=options.lead, rate=options.rate, units=options.units, judge=options.judge
    )
    if (info := recording.info).caution:  # A live bed has no summary, but it shows the notes.
        recording.info = replace(info, notes=(info.caution, *info.notes))
    return recording


def marked(recording: Recording, start: int, piece: Signal) -> list[Item]:
    """Return the samples from index `start`, with the lead-off stretches and breaks among them."""
    return [Gap(0.0) if run is None else Samples(*run) for run in recording.runs(start, piece)]
