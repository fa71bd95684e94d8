"""The timeline on which beats, timers and outages become events."""

from operator import attrgetter

from monitor.alarms.board import Board
from monitor.alarms.catalog import CATALOG
from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, FoundBeat, Sighting, Span
from monitor.analysis.rhythm.ectopy import Ectopy
from monitor.analysis.rhythm.rate import Rate
from monitor.analysis.rhythm.technical import LONG_OUTAGE, Technical
from monitor.events import Beat, Event, Priority, Quality, Rhythm, Vitals

_NAMED_AFTER = (
    ("asystole", Rhythm.ASYSTOLE),
    ("vf", Rhythm.VF),
    ("vt", Rhythm.VT),
    ("noise", Rhythm.UNREADABLE),
    ("svt", Rhythm.SVT),
    ("af", Rhythm.AF),
    ("bigeminy", Rhythm.BIGEMINY),
    ("trigeminy", Rhythm.TRIGEMINY),
    ("extreme_brady", Rhythm.BRADYCARDIA),
    ("extreme_tachy", Rhythm.TACHYCARDIA),
    ("brady", Rhythm.BRADYCARDIA),
    ("tachy", Rhythm.TACHYCARDIA),
)


class Watch:
    """Turns what the beat stages find into events. `start` is the bed's first index."""

    def __init__(self, bed: str, limits: Limits, start: int) -> None:
        self._bed = bed
        self._limits = limits
        self._board = board = Board(bed, limits.off)
        self._technical = Technical(board, start)
        self._rate = Rate(board, limits)
        self._ectopy = Ectopy(board, limits)
        self._next_second = (start // FS + 1) * FS
        self._last_qrs = start
        self._learning = True

    def feed(self, span: Span, at: float) -> list[Event]:
        """Take the next stretch of signal, and what was found during it."""
        self._board.at = at
        self._technical.change(span.start, None)
        found: list[Sighting | FoundBeat] = [*span.sightings, *span.beats]
        for item in sorted(found, key=attrgetter("due")):
            self._advance(item.due)
            self._last_qrs = max(self._last_qrs, item.index)
            if isinstance(item, FoundBeat):
                self._beat(item)
        self._advance(span.start + len(span.signal))
        return self._board.take()

    def outage(self, start: int, stop: int, quality: Quality, at: float) -> list[Event]:
        """Note that there was no signal from `start` up to `stop`."""
        self._board.at = at
        self._ectopy.interrupt()
        self._technical.change(start, quality)
        self._advance(stop)
        self._last_qrs = stop
        return self._board.take()

    def fault(self, name: str, active: bool, text: str, at: float) -> list[Event]:
        """Start or end a technical alarm that the shell saw."""
        self._board.at = at
        self._technical.report(name, active, text)
        return self._board.take()

    def acknowledge(self, alarm_id: str | None, at: float) -> list[Event]:
        """Acknowledge one alarm, or with None all."""
        self._board.at = at
        self._board.acknowledge(alarm_id)
        return self._board.take()

    def finish(self, at: float) -> list[Event]:
        """End every alarm, since the stream has ended."""
        self._board.at = at
        self._ectopy.interrupt()
        for name in list(self._board.active):
            self._board.end(name, "monitoring ended")
        return self._board.take()

    def _advance(self, index: int) -> None:
        while self._next_second <= index:
            self._second(self._next_second)
            self._next_second += FS
        self._board.t = index / FS

    def _beat(self, found: FoundBeat) -> None:
        t = round(found.index / FS, 4)
        beat = Beat(self._bed, t, self._board.at, found.label, found.p, found.rr)
        self._board.events.append(beat)
        self._learning = found.learning
        self._board.end("asystole")
        self._ectopy.add(beat)
        if found.rr is not None:
            self._rate.add(found.rr)

    def _second(self, now: int) -> None:
        board, technical = self._board, self._technical
        board.t = now / FS
        technical.check(now)
        quality = Quality.GOOD
        rhythm = Rhythm.LEARNING if self._learning else Rhythm.REGULAR
        if technical.outage is None:
            if now - self._last_qrs >= (self._limits.asystole_s + 0.5) * FS:
                board.hold("asystole")
                self._rate.reset()
        elif now - technical.since >= LONG_OUTAGE:
            quality, rhythm = technical.outage, Rhythm.UNREADABLE
            self._rate.reset()
            for name in list(board.active):
                if CATALOG[name].priority is not Priority.TECHNICAL:
                    board.end(name, "signal lost")
        board.expire()
        rhythm = next((named for name, named in _NAMED_AFTER if name in board.active), rhythm)
        hr = None if self._rate.bpm is None else round(self._rate.bpm)
        board.events.append(Vitals(self._bed, board.t, board.at, hr, rhythm, quality))
