"""The heart rate and its alarms."""

from monitor.alarms.board import Board
from monitor.alarms.limits import MOST_BEATS, Limits

_AVERAGED = 12
_SLOW_S = 1.2
_STEADY = 8
_LEAST = 3
_MARGIN = 0.04
"""How far back inside its limit the rate must come for an alarm to end."""
_HOLD_S = 5.0


def heart_rate(intervals: list[float]) -> float | None:
    """Return beats a minute from the latest RR intervals, or None if there are too few."""
    recent = intervals[-_AVERAGED:]
    if len(recent) < _LEAST:
        return None
    if min(recent[-3:]) > _SLOW_S:
        recent = [rr for rr in recent[-4:] if rr > _SLOW_S]
    else:
        steady = recent[-_STEADY:]
        if max(steady) < 1.1 * min(steady):
            # Intervals from before a step in the rate would only delay its showing.
            level = sum(steady) / len(steady)
            if abs(recent[0] - level) > 0.15 * level:
                recent = steady
    return 60 * len(recent) / sum(recent)


class Rate:
    """Follows the RR intervals, and raises the four rate alarms."""

    def __init__(self, board: Board, limits: Limits) -> None:
        self.bpm: float | None = None
        self._board = board
        self._limits = limits
        self._intervals: list[float] = []

    def reset(self) -> None:
        """Forget the rate."""
        self.bpm = None
        self._intervals.clear()

    def add(self, rr: float) -> None:
        """Take the next interval that can be trusted."""
        intervals, limits = self._intervals, self._limits
        intervals.append(rr)
        del intervals[:-MOST_BEATS]
        bpm = self.bpm = heart_rate(intervals)
        if bpm is None:
            return
        self._compare("brady", bpm, limits.brady_bpm, -1)
        self._compare("tachy", bpm, limits.tachy_bpm, 1)
        fast = intervals[1 - limits.extreme_tachy_beats :]
        if len(fast) == limits.extreme_tachy_beats - 1:
            self._compare("extreme_tachy", 60 * len(fast) / sum(fast), limits.extreme_tachy_bpm, 1)
        slow = intervals[1 - limits.extreme_brady_beats :]
        if len(slow) == limits.extreme_brady_beats - 1:
            self._compare("extreme_brady", 60 * len(slow) / sum(slow), limits.extreme_brady_bpm, -1)

    def _compare(self, name: str, bpm: float, limit: float, side: int) -> None:
        excess = side * (bpm - limit)
        if name in self._board.active:
            if excess > -_MARGIN * limit:
                self._board.hold(name, seconds=_HOLD_S)
        elif excess >= 0.5:  # the rate as shown, which is rounded, is past the limit
            self._board.hold(
                name, f"Heart rate {bpm:.0f} {'>' if side > 0 else '<'} {limit:g}", _HOLD_S
            )
