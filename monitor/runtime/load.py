"""Noticing that beds fall behind. Does no I/O and is told the time."""

from collections.abc import Sequence

BEHIND_S = 1.0
"""Delay of a bed's analysis that raises ``overload``."""

CAUGHT_UP_S = 0.25
"""Delay under which a bed must stay, for `STEADY_S`, to end the alarm."""

STEADY_S = 2.0

_SLOWEST_CLOCK = 0.98
_NAMED = 8


class Lag:
    """How far the signal that a bed has taken in trails the clock."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.behind = False
        self._last: float | None = None
        self._peak = 0.0
        self._high_at = 0.0

    def advance(self, seconds: float, now: float) -> None:
        """Note the arrival of signal that takes `seconds` of clock time to play."""
        if self._last is not None:
            # A device whose clock runs slightly slow is not a backlog.
            self.seconds = max(0.0, self.seconds + (now - self._last) * _SLOWEST_CLOCK - seconds)
            self._peak = max(self._peak, self.seconds)
        self._last = now

    def forget(self) -> None:
        """Start afresh, because the time that passed was not spent on a backlog."""
        self.seconds = self._peak = 0.0
        self._last = None

    def judge(self, now: float, blameless: bool) -> bool:
        """Update `behind`, and return whether it changed.

        `blameless` says that there was time to spare, so any delay was the source's own.
        """
        if blameless:
            self.seconds = self._peak = 0.0
        peak, self._peak = self._peak, self.seconds
        if peak > CAUGHT_UP_S:
            self._high_at = now
        before = self.behind
        self.behind = now - self._high_at < STEADY_S if before else peak > BEHIND_S
        return self.behind != before


def overload_text(behind: Sequence[str], total: int) -> str:
    """Return the text of an ``overload`` alarm."""
    more = f" and {len(behind) - _NAMED} more" if len(behind) > _NAMED else ""
    return (
        f"Overload: {len(behind)} of {total} beds over {BEHIND_S:g} s behind: "
        f"{', '.join(behind[:_NAMED])}{more}"
    )
