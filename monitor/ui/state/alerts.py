"""One bed's alarms, as the rows of the alert list and as the candidates for the banner."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from monitor.alarms.catalog import severity, visible
from monitor.events import Alarm, AlarmState, EndReason, Priority
from monitor.outputs.summary.words import BEAT_ALARMS
from monitor.ui.state.history import TraceHistory

GROUP_S = {Priority.MEDIUM: 60, Priority.TECHNICAL: 60, Priority.LOW: 300}
"""An alert that comes again within this time joins its earlier row. A high one never does."""

MOMENTARY_S = 4
"""How long a momentary alert stays in the banner."""

CLIP_AFTER_S = 600
CLIP_S = (10, 8)
"""What is kept before and after an alert that is about to outlive the history."""

MAX_CLIPS = 24
MAX_ROWS = 200

RECENT_S = 60
"""An alert that ended within this time is listed above older ones."""

_RANK = {Priority.HIGH: 3, Priority.MEDIUM: 2, Priority.TECHNICAL: 1, Priority.LOW: 0}


@dataclass(eq=False, slots=True)
class AlertRow:
    """A row of the list: one alarm, or several of one name in close succession."""

    name: str
    priority: Priority
    momentary: bool
    id: str = ""
    text: str = ""
    times: deque[float] = field(default_factory=lambda: deque(maxlen=1000))
    """When each began, as far as its ECG is still held."""
    count: int = 0
    until: float = 0.0
    """When the latest ended, or for a momentary one when it leaves the banner."""
    active: bool = False
    latched: bool = False
    """The alarm has ended, but the alarm manager says that it must still be shown."""
    unresolved: bool = False
    """A patient's alarm has ended without its condition being seen to end."""
    acknowledged: bool = False
    sounded: bool = False
    clip: TraceHistory | None = None

    @property
    def t(self) -> float:
        """When the latest began."""
        return self.times[-1]

    @property
    def urgency(self) -> tuple[int, bool, bool, int, float]:
        """Sorts the alert that most needs to be seen last."""
        waiting = not self.acknowledged and not self.momentary
        return _RANK[self.priority], self.active, waiting, severity(self.name), self.t


class Alerts:
    """Displays alarm events. What is latched is for the bed's `AlarmManager` to say.

    Every alert in the list has its ECG, in the history or in a clip of its own.
    """

    def __init__(self, is_latched: Callable[[str], bool]) -> None:
        self._is_latched = is_latched
        self._rows: list[AlertRow] = []
        self._current: list[AlertRow] = []
        self._now = 0.0
        self.version = 0
        """Changes whenever anything here does."""

    def rows(self) -> list[AlertRow]:
        """Return the current rows, then the recent, each worst first, then the rest, newest first.

        Recent rows keep their order as beats come, so that none moves while it is being chosen.
        """
        latest = {row.name: row for row in self._rows}

        def order(alert: AlertRow) -> tuple[float, ...]:
            newest = latest[alert.name] is alert
            if alert.active or (newest and alert.latched):
                return 2, *alert.urgency
            if newest and self._now - alert.until <= RECENT_S:
                lesser = alert.priority is Priority.LOW and alert.name not in BEAT_ALARMS
                return 1, not lesser, _RANK[alert.priority], severity(alert.name)
            return 0, alert.t

        return sorted(self._rows, key=order, reverse=True)

    def current(self) -> list[AlertRow]:
        """Return one alert of each name that calls for attention now, worst first."""
        return self._current

    def add(self, alarm: Alarm) -> None:
        """Take in an event. Call `advance` afterwards."""
        if alarm.state in (AlarmState.START, AlarmState.ONCE):
            self._begin(alarm)
        elif alert := next((row for row in reversed(self._rows) if row.id == alarm.id), None):
            if alarm.state is AlarmState.ACK:
                alert.acknowledged = True
            else:
                alert.active, alert.until, alert.text = False, alarm.t, alarm.text
                technical = alarm.priority is Priority.TECHNICAL
                alert.unresolved = not technical and alarm.reason is not EndReason.RESOLVED
            alert.latched = self._is_latched(alarm.id)
        self.version += 1

    def dismiss_momentary(self) -> None:
        """Take momentary alerts, which have no ``ack``, off the banner. Call `advance` next."""
        for alert in self._current:
            alert.acknowledged |= alert.momentary
        self.version += 1

    def advance(self, now: float) -> None:
        """Work out which alerts are current at the bed's time `now`."""
        self._now = now
        ongoing = [
            row
            for row in self._rows
            if row.active or (row.momentary and now < row.until and not row.acknowledged)
        ]
        names = visible(row.name for row in ongoing)
        shown = [row for row in ongoing if row.name in names]
        shown += [row for row in self._rows if row.latched]
        shown.sort(key=lambda row: row.urgency)
        current = sorted({row.name: row for row in shown}.values(), key=shown.index, reverse=True)
        if current != self._current:
            self._current = current
            self.version += 1

    def preserve(self, history: TraceHistory, now: float) -> None:
        """Clip the ECG of old alerts. Call this before `history` moves on to `now`."""
        old = [row for row in self._rows if row.clip is None and row.times[0] < now - CLIP_AFTER_S]
        for row in old:
            while len(row.times) > 1 and row.times[0] < now - CLIP_AFTER_S:
                row.times.popleft()
            if row.t < now - CLIP_AFTER_S:
                row.clip = history.clip(max(0.0, row.t - CLIP_S[0]), row.t + CLIP_S[1])
        if old:
            self._drop([row for row in self._rows if row.clip], MAX_CLIPS)
            self.version += 1

    def _begin(self, alarm: Alarm) -> None:
        momentary = alarm.state is AlarmState.ONCE
        alert = next((row for row in reversed(self._rows) if row.name == alarm.name), None)
        if alert is None or alarm.t - alert.until > GROUP_S.get(alarm.priority, -math.inf):
            self._drop(self._rows, MAX_ROWS - 1)
            alert = AlertRow(alarm.name, alarm.priority, momentary)
            self._rows.append(alert)
        alert.id, alert.text, alert.momentary = alarm.id, alarm.text, momentary
        alert.active, alert.acknowledged, alert.clip = not momentary, False, None
        alert.sounded, alert.unresolved, alert.until = False, False, alarm.t + MOMENTARY_S
        alert.times.append(alarm.t)
        alert.count += 1

    def _drop(self, rows: list[AlertRow], keep: int) -> None:
        """Forget the least important of `rows`, oldest first, until `keep` are left."""
        if len(rows) > keep:
            ranked = sorted(rows, key=lambda r: (r.active, r.latched, _RANK[r.priority], r.t))
            for row in ranked[: len(rows) - keep]:
                self._rows.remove(row)
