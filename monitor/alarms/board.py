"""The life of alarms: start, hysteresis, end, latching and acknowledgement."""

import math
from dataclasses import dataclass

from monitor.alarms.catalog import CATALOG
from monitor.events import Alarm, AlarmState, Event, Priority

_MOST_LATCHED = 1000
"""With nobody to acknowledge them, the oldest ended alarms beyond this number are forgotten."""


@dataclass(slots=True)
class _Episode:
    id: str
    name: str
    text: str
    until: float


class Board:
    """Turns one bed's conditions into alarm events, which it appends to `events`.

    The caller keeps `t` and `at` up to date. An alarm whose name is in `off` is followed like any
    other, since the rhythm's name may rest on it, but makes no events.
    """

    def __init__(self, bed: str, off: frozenset[str] = frozenset()) -> None:
        self.t = self.at = 0.0
        self.events: list[Event] = []
        self.active: dict[str, _Episode] = {}
        self._bed = bed
        self._off = off
        self._unacknowledged: dict[str, _Episode] = {}
        self._last_stamps: dict[str, int] = {}

    def hold(self, name: str, text: str = "", seconds: float = math.inf) -> None:
        """Start the alarm unless it is active, and keep it for at least `seconds` from now."""
        until = self.t + seconds
        if episode := self.active.get(name):
            episode.until = max(episode.until, until)
            return
        episode = self.active[name] = self._open(name, text, self.t, until)
        if name not in self._off:
            self._emit(episode, AlarmState.START, self.t)
            self._unacknowledged[episode.id] = episode
            if len(self._unacknowledged) > _MOST_LATCHED:
                ended = (e for e in self._unacknowledged.values() if self.active.get(e.name) != e)
                del self._unacknowledged[next(ended).id]

    def end(self, name: str, reason: str = "") -> None:
        """End the alarm if it is active. `reason` says why, where it is not that all is well."""
        episode = self.active.pop(name, None)
        if episode is None or name in self._off:
            return
        self._emit(episode, AlarmState.END, self.t, reason)
        if CATALOG[name].priority is not Priority.HIGH:
            self._unacknowledged.pop(episode.id, None)

    def expire(self) -> None:
        """End the alarms whose time has run out."""
        for name in [name for name, episode in self.active.items() if episode.until <= self.t]:
            self.end(name)

    def once(self, name: str, t: float) -> None:
        """Report something momentary that happened at `t`."""
        if name not in self._off:
            self._emit(self._open(name, "", t, t), AlarmState.ONCE, t)

    def acknowledge(self, alarm_id: str | None) -> None:
        """Acknowledge one active or latched alarm, or all. Any other id is ignored."""
        for key in list(self._unacknowledged) if alarm_id is None else [alarm_id]:
            if episode := self._unacknowledged.pop(key, None):
                self._emit(episode, AlarmState.ACK, self.t)

    def take(self) -> list[Event]:
        """Return the events since the last call."""
        events, self.events = self.events, []
        return events

    def _open(self, name: str, text: str, t: float, until: float) -> _Episode:
        # Built from the time, not a counter, so that ids stay unique if a bed's analysis restarts.
        stamp = self._last_stamps[name] = max(round(t * 1000), self._last_stamps.get(name, -1) + 1)
        return _Episode(f"{self._bed}:{name}:{stamp}", name, text or CATALOG[name].title, until)

    def _emit(self, episode: _Episode, state: AlarmState, t: float, reason: str = "") -> None:
        text = f"{episode.text} ({reason})" if reason else episode.text
        priority = CATALOG[episode.name].priority
        self.events.append(
            Alarm(self._bed, round(t, 4), self.at, episode.id, episode.name, priority, text, state)
        )
