"""The heart rate and its alarms."""

from monitor.alarms.board import Board
from monitor.alarms.limits import MOST_BEATS, Limits

_AVERAGED = 12
_SLOW_S = 1.2
_STEADY = 8
_LEAST = 3
_MARGIN = 0.04
"""How far back inside its limit the rate must come for an alarm to end."""
_HOLD_S, _NEAR_HOLD_S = 4.0, 12.0
_NEAR = 0.15
"""A rate that is back inside its limit by less than this share keeps the alarm for longer."""
_STALE_S = 10.0
_LONGEST = 1.4
"""One pause is not bradycardia: an interval counts as at most this many of the limit's."""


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


def _are_steady(intervals: list[float]) -> bool:
    return len(intervals) == _STEADY and max(intervals) < 1.25 * min(intervals)


class Rate:
    """Follows the RR intervals, and raises the four rate alarms."""

    def __init__(self, board: Board, limits: Limits) -> None:
        self._board = board
        self._limits = limits
        self._intervals: list[float] = []
        self._latest: list[float] = []
        self._bpm: float | None = None
        self._stale_at = 0.0
        self._near_until: dict[str, float] = {}

    @property
    def bpm(self) -> float | None:
        """The heart rate, unless no interval has been trusted of late."""
        return self._bpm if self._board.t < self._stale_at else None

    def reset(self) -> None:
        """Forget the rate."""
        self._bpm = None
        self._intervals.clear()
        self._latest.clear()

    def add(self, rr: float, trusted: bool) -> bool:
        """Take the next interval, and return whether it counts.

        Noise keeps no time, so a steady series counts even if it is not trusted.
        """
        self._latest = [*self._latest[1 - _STEADY :], rr]
        if not (trusted or _are_steady(self._latest)):
            return False
        intervals = self._intervals
        if self._board.t > self._stale_at + 2 * _STALE_S:
            intervals.clear()
        intervals.append(rr)
        del intervals[:-MOST_BEATS]
        bpm = self._bpm = heart_rate(intervals)
        self._stale_at = self._board.t + _STALE_S
        if bpm is not None:
            self._check(bpm)
        return True

    def _check(self, bpm: float) -> None:
        intervals, limits = self._intervals, self._limits
        self._compare("brady", bpm, limits.brady_bpm, -1)
        self._compare("tachy", bpm, limits.tachy_bpm, 1)
        # One missed, false or ectopic beat must not hide an extreme rate, so the intervals that
        # speak most against it are left out: 2 of 16 fast ones, or 1 of 4 slow ones.
        count, limit = limits.extreme_tachy_beats - 1, limits.extreme_tachy_bpm
        if len(intervals) >= count:
            fast = sorted(intervals[-count:])[: count - count // 8]
            self._compare("extreme_tachy", 60 * len(fast) / sum(fast), limit, 1)
        count, limit = limits.extreme_brady_beats - 1, limits.extreme_brady_bpm
        if len(intervals) >= count:
            slow = sorted(intervals[-count:])[count // 4 :]
            slow[-1] = min(slow[-1], max(slow[-2], _LONGEST * 60 / limit))
            self._compare("extreme_brady", 60 * len(slow) / sum(slow), limit, -1)

    def _compare(self, name: str, bpm: float, limit: float, side: int) -> None:
        board, excess = self._board, side * (bpm - limit)
        if name not in board.active:
            if excess >= 0.5:  # the rate as shown, which is rounded, is past the limit
                text = f"Heart rate {bpm:.0f} {'>' if side > 0 else '<'} {limit:g}"
                board.hold(name, text, _HOLD_S + self._intervals[-1])
                self._near_until[name] = board.t + _NEAR_HOLD_S
            return
        if excess > -_MARGIN * limit:
            self._near_until[name] = board.t + _NEAR_HOLD_S
        latest = self._intervals[-4:]
        near = side * (60 * len(latest) / sum(latest) - limit) > -_NEAR * limit
        if (excess > 0 and side < 0) or (near and board.t < self._near_until[name]):
            board.hold(name, seconds=_HOLD_S + (latest[-1] if side < 0 else 0))
