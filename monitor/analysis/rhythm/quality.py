"""Deciding when the signal is too noisy to read."""

from monitor.alarms.board import Board
from monitor.analysis.findings import FS, FoundBeat

_WEIGHT, _SLOW_WEIGHT = 0.35, 0.1
_ENTER, _LEAVE = 0.55, 0.3
_HOLD_S = 2.0
_DOUBTFUL_S = 8.0
"""This long with beats but no interval to rely on, the monitor is blind."""
_UNMISTAKABLE = 0.95
"""A beat that correlates so well with the dominant one is real, whatever lies around it."""


class Noise:
    """Raises `noise` from the share of the last seconds that was unreadable."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._until = -1.0
        self._doubtful_s = 0.0
        self.level = 0.0
        """How much of the last few seconds was unreadable."""
        self._lately = 0.0
        self.latest = 0.0
        """How likely it is that the last 2 s were."""

    @property
    def active(self) -> bool:
        """The alarm is on."""
        return "noise" in self._board.active

    @property
    def distrust(self) -> float:
        """How much to doubt what looks like VT. Noise that comes in bursts is likely to return."""
        return max(self.level, 1.5 * self._lately)

    def covers(self, beat: FoundBeat) -> bool:
        """Tell whether the alarm is on, or was at the beat's R peak."""
        return self.active or beat.index / FS <= self._until

    def is_readable(self, beat: FoundBeat) -> bool:
        """Tell whether a beat's time and size can be relied on."""
        stands_out = beat.noise < 0.5 or beat.likeness > _UNMISTAKABLE
        return stands_out and self.latest < 0.5 and not self.active

    def interval(self, rr: float, sound: bool) -> None:
        """Take the next interval, and whether it could be used for the heart rate."""
        self._doubtful_s = 0.0 if sound else self._doubtful_s + min(rr, 2.0)

    def second(self, probability: float, blind: bool) -> None:
        """Take the next verdict. `blind` says that the beats are lost, whatever the cause."""
        self.latest = probability
        self.level += _WEIGHT * (probability - self.level)
        self._lately += _SLOW_WEIGHT * (probability - self._lately)
        if blind or self._doubtful_s > _DOUBTFUL_S:
            self._board.hold("noise", "No beats can be made out", _HOLD_S)
        elif self.level > (_LEAVE if self.active else _ENTER):
            self._board.hold("noise", seconds=_HOLD_S)
        if self.active:
            self._until = self._board.t

    def clear(self) -> None:
        """End the alarm, because something else explains the signal."""
        self.latest = self.level = self._lately = self._doubtful_s = 0.0
        self._board.end("noise")
