"""The one place where alarms start, end, latch and are acknowledged."""

from collections.abc import Iterable
from typing import NamedTuple

from monitor.alarms.catalog import CATALOG
from monitor.alarms.condition import Condition, Status
from monitor.events import Alarm, AlarmState, Event, Priority
from replay.errors import InputError

_MAX_UNACKNOWLEDGED = 1000
"""With nobody to acknowledge them, the oldest ended alarms beyond this number are forgotten."""


class _Raised(NamedTuple):
    id: str
    name: str
    text: str


class AlarmManager:
    """Turns one bed's conditions into alarm events, which it appends to `events`.

    It outlives a restart of the bed's analysis. The caller keeps `t` and `at` up to date. An alarm
    whose name is in `off` makes no events.
    """

    def __init__(self, bed: str, off: frozenset[str] = frozenset()) -> None:
        self.t = self.at = 0.0
        self.events: list[Event] = []
        self._bed, self._off = bed, off
        self._conditions: dict[str, Condition] = {}
        self._faults: set[str] = set()
        self._active: dict[str, _Raised] = {}
        self._unacknowledged: dict[str, _Raised] = {}
        self._last_stamps: dict[str, int] = {}

    def follow(self, conditions: Iterable[Condition]) -> None:
        """Read these conditions from now on, in place of any before."""
        self._conditions = {each.name: each for each in conditions if each.name not in self._off}

    def update(self) -> None:
        """Bring the alarms into line with the conditions.

        Starts come before ends, so that a bed is not without an alarm while one replaces another.
        """
        active, present = self._active, Status.PRESENT
        for condition in self._conditions.values():
            if condition.status is present:
                if condition.name not in active:
                    self._start(condition.name, condition.text)
            elif (t := condition.occurred_s) is not None:
                condition.occurred_s = None
                self._emit(self._new(condition.name, "", t), AlarmState.ONCE, t)
        for name in list(active):
            status = self._conditions[name].status if name in self._conditions else Status.ABSENT
            if status is not present and name not in self._faults:
                lost = status is Status.UNKNOWN and CATALOG[name].priority is not Priority.TECHNICAL
                self._end(name, "signal lost" if lost else "")

    def report_fault(self, name: str, active: bool, text: str) -> None:
        """Start or end a technical alarm whose cause lies outside the signal.

        It stays on while a rule finds the same condition in the signal.
        """
        if name not in CATALOG or CATALOG[name].priority is not Priority.TECHNICAL:
            raise InputError(f"{name!r} is not a technical alarm")
        (self._faults.add if active else self._faults.discard)(name)
        if active and name not in self._active:
            self._start(name, text)
        self.update()

    def stop(self) -> None:
        """End every alarm, because monitoring has ended. High ones stay latched."""
        self._conditions, self._faults = {}, set()
        for name in list(self._active):
            self._end(name, "monitoring ended")

    def acknowledge(self, alarm_id: str | None) -> None:
        """Acknowledge one active or latched alarm, or all. Any other id is ignored."""
        for key in list(self._unacknowledged) if alarm_id is None else [alarm_id]:
            if alarm := self._unacknowledged.pop(key, None):
                self._emit(alarm, AlarmState.ACK, self.t)

    def is_latched(self, alarm_id: str) -> bool:
        """Tell whether an alarm has ended but must be shown until someone acknowledges it."""
        alarm = self._unacknowledged.get(alarm_id)
        return alarm is not None and self._active.get(alarm.name) is not alarm

    def take(self) -> list[Event]:
        """Return the events since the last call."""
        events, self.events = self.events, []
        return events

    def _start(self, name: str, text: str) -> None:
        alarm = self._active[name] = self._new(name, text, self.t)
        self._emit(alarm, AlarmState.START, self.t)
        self._unacknowledged[alarm.id] = alarm
        if len(self._unacknowledged) > _MAX_UNACKNOWLEDGED:
            del self._unacknowledged[next(filter(self.is_latched, self._unacknowledged))]

    def _end(self, name: str, why: str) -> None:
        alarm = self._active.pop(name)
        shown = alarm._replace(text=f"{alarm.text} ({why})") if why else alarm
        self._emit(shown, AlarmState.END, self.t)
        if CATALOG[name].priority is not Priority.HIGH:
            self._unacknowledged.pop(alarm.id, None)

    def _new(self, name: str, text: str, t: float) -> _Raised:
        stamp = self._last_stamps[name] = max(round(t * 1000), self._last_stamps.get(name, -1) + 1)
        return _Raised(f"{self._bed}:{name}:{stamp}", name, text or CATALOG[name].title)

    def _emit(self, alarm: _Raised, state: AlarmState, t: float) -> None:
        priority = CATALOG[alarm.name].priority
        self.events.append(
            Alarm(
                self._bed, round(t, 4), self.at, alarm.id, alarm.name, priority, alarm.text, state
            )
        )
