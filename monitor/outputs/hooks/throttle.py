"""A hook's minimum interval."""

import asyncio
from collections.abc import Callable

from monitor.events import AlarmState, Priority
from monitor.outputs.hooks.message import HookMessage

_Key = tuple[str, str]


class Throttle:
    """Lets each alarm name of each bed start at most once in `seconds`. High alarms always pass.

    A start that comes too soon is held, and passed on when the interval is over, so that a lasting
    condition is never lost. If it ends before then, the hook hears of neither start nor end.
    """

    def __init__(self, seconds: float, forward: Callable[[HookMessage], None]) -> None:
        self._seconds = seconds
        self._forward = forward
        self._timers: dict[_Key, asyncio.TimerHandle] = {}
        self._held: dict[_Key, list[HookMessage]] = {}

    def offer(self, message: HookMessage) -> None:
        """Pass `message` on now, later or never."""
        alarm = message.alarm
        key = alarm.bed, alarm.name
        held = self._held.get(key)
        if not self._seconds or alarm.priority is Priority.HIGH:
            self._forward(message)
        elif alarm.state in (AlarmState.START, AlarmState.ONCE):
            if key not in self._timers:
                self._pass(key, [message])
            elif alarm.state is AlarmState.START:
                self._held[key] = [message]
        elif not held or held[0].alarm.id != alarm.id:
            self._forward(message)
        elif alarm.state is AlarmState.END:
            del self._held[key]
        else:
            held.append(message)

    def close(self) -> None:
        """Pass on the conditions that still hold, since there will be no later time."""
        for key, timer in list(self._timers.items()):
            timer.cancel()
            for message in self._held.pop(key, []):
                self._forward(message)
        self._timers.clear()
        self._seconds = 0

    def _pass(self, key: _Key, messages: list[HookMessage]) -> None:
        self._timers[key] = asyncio.get_running_loop().call_later(self._seconds, self._expire, key)
        for message in messages:
            self._forward(message)

    def _expire(self, key: _Key) -> None:
        del self._timers[key]
        if held := self._held.pop(key, None):
            self._pass(key, held)
