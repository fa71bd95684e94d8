"""Technical alarms for signal that is missing, and for faults that the shell reports."""

from monitor.alarms.board import Board
from monitor.alarms.catalog import CATALOG
from monitor.analysis.findings import FS
from monitor.events import Priority, Quality
from replay.errors import InputError

BRIEF = {Quality.NO_DATA: FS, Quality.LEAD_OFF: FS // 4}
"""Through an outage shorter than this, the rate, the rhythm and active alarms stand."""

_RECOVERY = FS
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
        self.shown: Quality | None = None
        """The alarm that the signal calls for. It outlasts its outage a little."""
        self._board = board
        self._reported: set[str] = set()
        self._shown_until = self._last_whole = start

    def change(self, index: int, outage: Quality | None) -> None:
        """Note what the input is from `index` on."""
        if (self.outage is None) != (outage is None):
            if outage and index - self.since >= _WHOLE:
                self._last_whole = index
            elif self.outage and self.shown and index - self.since >= BRIEF[self.outage]:
                self._last_whole, self._shown_until = index, index + _RECOVERY
            self.since = index
        self.outage = outage

    def is_lost(self, now: int) -> bool:
        """Tell whether an outage has outlasted a brief one."""
        return self.outage is not None and now - self.since >= BRIEF[self.outage]

    def check(self, now: int) -> None:
        """Raise or end the alarms as they stand at `now`."""
        whole = self.outage is None and now - self.since >= _WHOLE
        if self.is_lost(now):
            self._show(self.outage)
        elif not whole and now - self._last_whole >= _PATIENCE:
            self._show(Quality.NO_DATA, "The signal keeps breaking up")
        elif self.outage is None and now >= self._shown_until:
            self._show(None)

    def report(self, name: str, active: bool, text: str) -> None:
        """Start or end an alarm for the shell. One that the signal also shows stays."""
        if name not in CATALOG or CATALOG[name].priority is not Priority.TECHNICAL:
            raise InputError(f"{name!r} is not a technical alarm")
        if active:
            self._reported.add(name)
            self._board.hold(name, text)
        elif name in self._reported:
            self._reported.remove(name)
            if name != self.shown:
                self._board.end(name)

    def _show(self, quality: Quality | None, text: str = "") -> None:
        if self.shown and self.shown is not quality and self.shown not in self._reported:
            self._board.end(self.shown.value)
        self.shown = quality
        if quality:
            self._board.hold(quality.value, text)
