"""Asystole and pauses: time without a QRS complex, on a baseline that is quiet but alive."""

from collections import deque
from statistics import median

from monitor.alarms.board import Board
from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, FoundBeat
from monitor.analysis.rhythm.waveform import Verdict

_SIGHTING_LAG = round(0.5 * FS)
_LABEL_LAG = round(1.45 * FS)
"""The longest that a sighting, and a beat, take to arrive after the R peak."""

_QUIET = 0.6
"""The largest size of a baseline, against the patient's QRS complexes."""
_QUIET_MV = 0.25
"""The same before any beat has been seen. In other units, the result is at worst `noise`."""
_P_WAVE = 0.25
_RECOVERED = 3
"""Beats that end asystole. A lone escape beat does not."""


class Silence:
    """Times the silence since the last sign of a QRS complex."""

    def __init__(self, board: Board, limits: Limits, start: int) -> None:
        self._board = board
        self._limits = limits
        self._asystole = round(limits.asystole_s * FS)
        self._pause = round(limits.pause_s * FS)
        self._sizes: deque[float] = deque(maxlen=31)
        self._beats_since = 0
        self.restart(start)

    def restart(self, index: int) -> None:
        """Count from `index`: what came before it was not seen."""
        self._last_beat = self._sighted = index
        self._verdict: Verdict | None = None
        self._stir(index)

    def is_blind(self, now: int) -> bool:
        """Tell whether beats have long been missing from a signal that is not silent."""
        return self._stirred > self._last_beat and now - self._last_beat > self._asystole + 2 * FS

    def is_quiet(self, verdict: Verdict) -> bool:
        """Tell whether the signal is too small to hold this patient's QRS complexes."""
        return verdict.size < (_QUIET * median(self._sizes) if self._sizes else _QUIET_MV)

    def is_p_wave(self, beat: FoundBeat) -> bool:
        """Tell whether a beat is only what a detector finds once the QRS complexes have gone."""
        if self._verdict is None or self._verdict.organised > 0.5 or not self._sizes:
            return False
        return self._verdict.no_qrs > 0.3 and beat.amplitude < _P_WAVE * median(self._sizes)

    def sight(self, index: int) -> None:
        """Wait for the label of a likely beat that came inside the limit."""
        self._sighted = index
        if index < self._stirred + self._asystole:
            self.deadline = max(self.deadline, index + _LABEL_LAG)

    def beat(self, beat: FoundBeat, readable: bool) -> None:
        """End the silence."""
        if readable:
            if beat.index - self._stirred >= self._pause:
                self._raise_pause()
            self._sizes.append(beat.amplitude)
        if beat.index - self._stirred >= self._asystole:
            self._raise_asystole()
        self._beats_since += 1
        if self._beats_since == _RECOVERED:
            self._board.end("asystole")
        self._last_beat = beat.index
        self._stir(max(self._stirred, beat.index))

    def second(self, now: int, verdict: Verdict | None) -> None:
        """Take the waveform's verdict. Anything large in its 2 s breaks the silence."""
        self._verdict = verdict
        began = now - round(2.5 * FS)
        if verdict and began > self._stirred and (verdict.vf > 0.5 or not self.is_quiet(verdict)):
            self._stir(began)
        if now - max(self._stirred, self._sighted) >= self._pause + _SIGHTING_LAG:
            self._raise_pause()
        self.check(now)

    def check(self, now: int) -> None:
        """Raise asystole if its `deadline` has come."""
        if now >= self.deadline:
            self._raise_asystole()

    def finish(self, now: int) -> None:
        """Judge the silence at the end of the stream, where no beat can still be on its way."""
        if now - self._stirred >= self._asystole:
            self._raise_asystole()

    def _stir(self, index: int) -> None:
        self._stirred = index
        self.deadline = index + self._asystole + _SIGHTING_LAG

    def _raise_pause(self) -> None:
        verdict, limit = self._verdict, self._limits.pause_s
        if verdict and not verdict.still and self._sizes and self._stirred == self._last_beat:
            self._board.hold("pause", f"Pause of {limit:g} s or more", limit + 2)

    def _raise_asystole(self) -> None:
        self._beats_since = 0
        self._board.hold("asystole", seconds=self._limits.asystole_s + 2.5)
