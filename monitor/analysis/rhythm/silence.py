"""Asystole and pauses: time without a QRS complex, on a baseline that is quiet but alive."""

from monitor.alarms.board import Board
from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, FoundBeat, Sighting
from monitor.analysis.rhythm.baseline import Baseline, State
from monitor.analysis.rhythm.waveform import Verdict

_SIGHTING_LAG = round(0.5 * FS)
_LABEL_LAG = round(1.45 * FS)
"""The longest that a sighting, and a beat, take to arrive after the R peak."""

_AGO = {State.BUSY: round(2.5 * FS), State.SETTLING: 0, State.RAIL: FS}
"""How long before a verdict the silence can have begun."""
_SUSPECT = round(1.3 * FS)
"""A longer interval is searched for a beat that was missed."""
_RECOVERED = 3
"""Beats that end asystole. A lone escape beat does not."""


class Silence:
    """Times the silence since the last sign of a QRS complex."""

    def __init__(self, board: Board, limits: Limits, baseline: Baseline, start: int) -> None:
        self._board = board
        self._limits = limits
        self._baseline = baseline
        self._asystole = round(limits.asystole_s * FS)
        self._pause = round(limits.pause_s * FS)
        self._beats_since = 0
        self.deadline: int = start
        """When asystole is due, unless something stirs before."""
        self.restart(start)

    def restart(self, index: int) -> None:
        """Count from `index`: what came before it was not seen."""
        self.state = State.QUIET
        self._last_beat = self._sighted = self._silent_at = index
        self._alive = self._overloaded = False
        self._disturbed_at: int | None = None
        self._stir(index)

    def is_blind(self, now: int) -> bool:
        """Tell whether beats are overdue in a signal that is not silent."""
        overdue = now - max(self._last_beat, self._silent_at) > self._asystole + _SIGHTING_LAG
        awaited = now <= self._sighted + _LABEL_LAG and "noise" not in self._board.active
        return overdue and self._stirred > self._last_beat and not awaited

    def sight(self, sighting: Sighting) -> None:
        """Wait for the label of a likely beat that came inside the limit."""
        index = sighting.index
        if index - self._last_beat > _SUSPECT and self._baseline.looks_false(sighting):
            return
        self._sighted = index
        if index < self._stirred + self._asystole:
            self.deadline = max(self.deadline, index + _LABEL_LAG)

    def beat(self, beat: FoundBeat, readable: bool) -> bool:
        """End the silence. Return whether it is sure that no beat was missed in it."""
        last, index = self._last_beat, beat.index
        sure = not self._overloaded and not (
            index - last > min(_SUSPECT, self._pause)
            and self._baseline.hides_beat(last, index, beat.due, beat.amplitude)
        )
        if sure and readable and index - last >= self._pause:
            self._raise_pause()
        # A verdict that came after this beat was stirred by the beat itself.
        undisturbed = sure and (self._disturbed_at is None or self._disturbed_at > index)
        if index - (last if undisturbed else self._stirred) >= self._asystole:
            self._raise_asystole()
        self._beats_since += 1
        if self._beats_since == _RECOVERED:
            self._board.end("asystole")
        self._last_beat, self.state = max(self._stirred, index), State.QUIET
        self._overloaded, self._disturbed_at = False, None
        self._stir(self._last_beat)
        return sure

    def second(self, now: int, verdict: Verdict | None) -> None:
        """Take the waveform's verdict. Anything large in its 2 s breaks the silence."""
        self._alive = verdict is not None and not verdict.still and verdict.ventricular < 0.5
        if verdict:
            self.state = self._baseline.state(verdict, now, (now - self._last_beat) / FS)
            self._overloaded |= self.state in (State.SETTLING, State.RAIL)
            if self.state in _AGO and now - _AGO[self.state] > self._stirred:
                self._disturbed_at = self._disturbed_at or now
                self._stir(now - _AGO[self.state])
        last, seen = self._last_beat, now - _SIGHTING_LAG
        overdue = self._stirred == last and seen - max(last, self._sighted) >= self._pause
        if overdue and not self._baseline.hides_beat(last, now, now):
            self._raise_pause()
        self.check(now)

    def check(self, now: int) -> None:
        """Raise asystole if its time has come."""
        if now >= self.deadline:
            self._silent_at = now
            self._raise_asystole()

    def finish(self, now: int) -> None:
        """Judge the silence at the end of the stream, where no beat can still be on its way."""
        if now - self._stirred >= self._asystole:
            self._raise_asystole()

    def _stir(self, index: int) -> None:
        self._stirred = index
        self.deadline = index + self._asystole + _SIGHTING_LAG

    def _raise_pause(self) -> None:
        limit = self._limits.pause_s
        if self._alive and self._baseline.has_seen_beats and "noise" not in self._board.active:
            self._board.hold("pause", f"Pause of {limit:g} s or more", limit + 2)

    def _raise_asystole(self) -> None:
        self._beats_since = 0
        self._board.hold("asystole", seconds=self._limits.asystole_s + 2.5)
