"""Deciding when the signal is too noisy to read."""

from monitor.alarms.board import Board
from monitor.analysis.findings import FoundBeat

_WEIGHT = 0.35
_ENTER, _LEAVE = 0.65, 0.35
_HOLD_S = 1.5


class Noise:
    """Raises `noise` from the share of the last seconds that was unreadable."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._level = 0.0
        self.latest = 0.0
        """How likely it is that the last 2 s were unreadable."""

    @property
    def active(self) -> bool:
        """The alarm is on."""
        return "noise" in self._board.active

    def is_readable(self, beat: FoundBeat) -> bool:
        """Tell whether a beat's time and size can be relied on."""
        return beat.noise < 0.5 and self.latest < 0.5 and not self.active

    def second(self, probability: float, blind: bool) -> None:
        """Take the next verdict. `blind` says that the beats are lost, whatever the cause."""
        self.latest = probability
        self._level += _WEIGHT * (probability - self._level)
        if blind:
            self._board.hold("noise", "No beats can be made out", _HOLD_S)
        elif self._level > (_LEAVE if self.active else _ENTER):
            self._board.hold("noise", seconds=_HOLD_S)

    def clear(self) -> None:
        """End the alarm, because something else explains the signal."""
        self.latest = self._level = 0.0
        self._board.end("noise")
