"""Technical alarms for signal that is missing."""

from monitor.alarms.board import Board
from monitor.alarms.catalog import CATALOG
from monitor.analysis.findings import FS
from monitor.events import Priority, Quality
from replay.errors import InputError

LONG_OUTAGE = FS
"""Through a shorter outage, the rate, the rhythm and active alarms stand."""

_RECOVERY_S = 1.0
_WHOLE = 5 * FS
"""Unbroken signal that it takes to see asystole."""
_PATIENCE = 10 * FS


class Technical:
    """Raises `no_data` and `lead_off` from the signal, and any fault that the shell reports."""

    def __init__(self, board: Board, start: int) -> None:
        self.outage: Quality | None = None
        """What is wrong, during an outage."""
        self.since = start
        """Where the present outage, or stretch of signal, began."""
        self._board = board
        self._reported: set[str] = set()
        self._seen_until: dict[str, float] = {}
        self._last_whole = start

    def change(self, index: int, outage: Quality | None) -> None:
        """Note what the input is from `index` on."""
        if self.outage is None and index - self.since >= _WHOLE:
            self._last_whole = index
        if (self.outage is None) != (outage is None):
            self.since = index
        self.outage = outage

    def check(self, now: int) -> None:
        """Raise or end the alarms as they stand at `now`."""
        if self.outage is not None:
            if now - self.since >= LONG_OUTAGE:
                self._see(self.outage.value)
                self._last_whole = now
        elif now - self.since < _WHOLE and now - self._last_whole >= _PATIENCE:
            self._see("no_data", "The signal keeps breaking up")
        elif now - self.since >= _WHOLE:
            self._last_whole = now
        for name, until in list(self._seen_until.items()):
            if self._board.t > until:
                del self._seen_until[name]
                if name not in self._reported:
                    self._board.end(name)

    def report(self, name: str, active: bool, text: str) -> None:
        """Start or end an alarm for the shell. One that the signal also shows stays."""
        if name not in CATALOG or CATALOG[name].priority is not Priority.TECHNICAL:
            raise InputError(f"{name!r} is not a technical alarm")
        if active:
            self._reported.add(name)
            self._board.hold(name, text)
        elif name in self._reported:
            self._reported.remove(name)
            if name not in self._seen_until:
                self._board.end(name)

    def _see(self, name: str, text: str = "") -> None:
        self._seen_until[name] = self._board.t + _RECOVERY_S
        self._board.hold(name, text)
