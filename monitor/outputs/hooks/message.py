"""An alarm on its way to the hooks, and the queue in which it waits."""

import uuid
from collections import deque
from dataclasses import dataclass, field

from monitor.events import Alarm, Priority

_MOST_URGENT_FIRST = (Priority.HIGH, Priority.TECHNICAL, Priority.MEDIUM, Priority.LOW)


@dataclass(frozen=True, slots=True)
class HookMessage:
    """An alarm event, encoded once so that every hook and every retry sends the same bytes."""

    alarm: Alarm
    line: str
    id: str = field(default_factory=lambda: f"msg_{uuid.uuid4().hex}")
    """Unlike the alarm's id, this is new for each event and in each run."""


class MessageQueue:
    """Hands out the most urgent message first, and those of one priority in order.

    When it is full, the oldest message of the least urgent priority is dropped.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._waiting: dict[Priority, deque[HookMessage]] = {p: deque() for p in _MOST_URGENT_FIRST}

    def __len__(self) -> int:
        return sum(map(len, self._waiting.values()))

    def put(self, message: HookMessage) -> HookMessage | None:
        """Add `message`. Return the one that was dropped, if any, which may be `message` itself."""
        self._waiting[message.alarm.priority].append(message)
        if len(self) <= self._size:
            return None
        return next(filter(None, reversed(self._waiting.values()))).popleft()

    def put_back(self, message: HookMessage) -> None:
        """Undo the `take` that returned `message`."""
        self._waiting[message.alarm.priority].appendleft(message)

    def take(self) -> HookMessage:
        """Remove the next message from a queue that is not empty."""
        return next(filter(None, self._waiting.values())).popleft()

    def has(self, priority: Priority) -> bool:
        """Tell whether a message of `priority` is waiting."""
        return bool(self._waiting[priority])
