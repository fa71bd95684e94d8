"""An alarm on its way to the hooks, and the queue in which it waits."""

import uuid
from collections import deque
from dataclasses import dataclass, field

from monitor.events import Alarm, Priority

_MOST_URGENT_FIRST = (Priority.HIGH, Priority.TECHNICAL, Priority.MEDIUM, Priority.LOW)


@dataclass(frozen=True, slots=True)
class Alert:
    """An alarm event, encoded once so that every hook and every retry sends the same bytes."""

    alarm: Alarm
    line: str
    id: str = field(default_factory=lambda: f"msg_{uuid.uuid4().hex}")
    """Unlike the alarm's id, this is new for each event and in each run."""


class AlertQueue:
    """Hands out the most urgent alert first, and those of one priority in order.

    When it is full, the oldest alert of the least urgent priority is dropped.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._waiting: dict[Priority, deque[Alert]] = {p: deque() for p in _MOST_URGENT_FIRST}

    def __len__(self) -> int:
        return sum(map(len, self._waiting.values()))

    def put(self, alert: Alert) -> Alert | None:
        """Add `alert`. Return the one that was dropped, if any, which may be `alert` itself."""
        self._waiting[alert.alarm.priority].append(alert)
        if len(self) <= self._size:
            return None
        return next(filter(None, reversed(self._waiting.values()))).popleft()

    def put_back(self, alert: Alert) -> None:
        """Undo the `take` that returned `alert`."""
        self._waiting[alert.alarm.priority].appendleft(alert)

    def take(self) -> Alert:
        """Remove the next alert from a queue that is not empty."""
        return next(filter(None, self._waiting.values())).popleft()

    def has(self, priority: Priority) -> bool:
        """Tell whether an alert of `priority` is waiting."""
        return bool(self._waiting[priority])
