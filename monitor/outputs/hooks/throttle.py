"""A hook's minimum interval."""

import asyncio
from collections.abc import Callable

from monitor.events import AlarmState, Priority
from monitor.outputs.hooks.alert import Alert

_Key = tuple[str, str]


class Throttle:
    """Lets each alarm name of each bed start at most once in `seconds`. High alarms always pass.

    A start that comes too soon is held, and passed on when the interval is over, so that a lasting
    condition is never lost. If it ends before then, the hook hears of neither start nor end.
    """

    def __init__(self, seconds: float, forward: Callable[[Alert], None]) -> None:
        self._seconds = seconds
        self._forward = forward
        self._timers: dict[_Key, asyncio.TimerHandle] = {}
        self._held: dict[_Key, list[Alert]] = {}

    def offer(self, alert: Alert) -> None:
        """Pass `alert` on now, later or never."""
        alarm = alert.alarm
        key = alarm.bed, alarm.name
        held = self._held.get(key)
        if not self._seconds or alarm.priority is Priority.HIGH:
            self._forward(alert)
        elif alarm.state in (AlarmState.START, AlarmState.ONCE):
            if key not in self._timers:
                self._pass(key, [alert])
            elif alarm.state is AlarmState.START:
                self._held[key] = [alert]
        elif not held or held[0].alarm.id != alarm.id:
            self._forward(alert)
        elif alarm.state is AlarmState.END:
            del self._held[key]
        else:
            held.append(alert)

    def close(self) -> None:
        """Pass on the conditions that still hold, since there will be no later time."""
        for key, timer in list(self._timers.items()):
            timer.cancel()
            for alert in self._held.pop(key, []):
                self._forward(alert)
        self._timers.clear()
        self._seconds = 0

    def _pass(self, key: _Key, alerts: list[Alert]) -> None:
        self._timers[key] = asyncio.get_running_loop().call_later(self._seconds, self._expire, key)
        for alert in alerts:
            self._forward(alert)

    def _expire(self, key: _Key) -> None:
        del self._timers[key]
        if held := self._held.pop(key, None):
            self._pass(key, held)
