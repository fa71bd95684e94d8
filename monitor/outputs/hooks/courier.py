"""Working through one hook's queue: order, retries and giving up."""

import asyncio
import random
from asyncio import sleep
from collections.abc import Callable

from monitor.events import Priority
from monitor.outputs.hooks.alert import Alert, AlertQueue
from monitor.outputs.hooks.senders import DeliveryError, open_sender
from monitor.outputs.hooks.spec import HookSpec
from monitor.outputs.hooks.throttle import Throttle

QUEUE_SIZE = 1000
FIRST_BACKOFF_S = 0.5
LONGEST_BACKOFF_S = 10.0
LONGEST_RETRY_AFTER_S = 30.0
PATIENCE_S = 3.0
"""Retries that succeed within this time are not worth an alarm."""
GIVE_WAY_S = 2.0
"""The longest that a high alarm waits for a lesser one that is being delivered."""
STALL_S = 3.0
"""An unpaced replay does not wait for a hook that takes longer than this over one alert."""

_CONGESTED = 0.8

Report = Callable[["Courier", Alert | None, str | None], None]
"""Takes an alert (None while the hook loads) and why it failed (None if it was delivered)."""


class Courier:
    """Delivers to one hook, one alert at a time. Needs a running event loop."""

    def __init__(self, spec: HookSpec, label: str, report: Report) -> None:
        self.label = label
        self.sent = self.failed = self.dropped = 0
        self.failing = False
        """The latest outcome that was reported is a failure."""
        self._clock = asyncio.get_running_loop().time
        self._moved = self._clock()
        self._spec = spec
        self._report = report
        self._sender = open_sender(spec)
        self._queue = AlertQueue(QUEUE_SIZE)
        self._throttle = Throttle(spec.min_interval, self._enqueue)
        self._arrived = asyncio.Event()
        self._current: Alert | None = None
        self._give_way: asyncio.Timeout | None = None
        self._task = asyncio.create_task(self._run())

    @property
    def waiting(self) -> int:
        """Number of alerts that are queued or under way."""
        return len(self._queue) + (self._current is not None)

    @property
    def healthy(self) -> bool:
        """Deliveries succeed, and the present one has not been long."""
        return not self.failing and self._clock() - self._moved < STALL_S

    @property
    def congested(self) -> bool:
        """The queue is close to full, and waiting would help."""
        return len(self._queue) >= _CONGESTED * QUEUE_SIZE and self.healthy

    def offer(self, alert: Alert) -> None:
        """Queue `alert` if this hook wants it."""
        if self._spec.selects(alert.alarm):
            self._throttle.offer(alert)

    def release_held(self) -> None:
        """Queue what the minimum interval holds back, ahead of closing."""
        self._throttle.close()

    async def close(self) -> None:
        """Stop at once. What is still waiting has failed."""
        self._task.cancel()
        await asyncio.wait([self._task])
        await self._sender.close()
        if self._current:
            self._queue.put_back(self._current)
        left, self._current = [self._queue.take() for _ in range(len(self._queue))], None
        self.failed += len(left)
        for alert in left:
            self._settle(alert, f"{len(left)} not delivered at exit")

    def _enqueue(self, alert: Alert) -> None:
        if alert.alarm.state not in self._spec.states or self._task.done():
            return
        dropped = self._queue.put(alert)
        self._arrived.set()
        self._hurry()
        if dropped:
            self.dropped += 1
            if dropped.alarm.priority is not Priority.LOW:
                self._report(self, dropped, "queue full")

    def _hurry(self) -> None:
        """Set a deadline for a lesser delivery that is in a high alarm's way."""
        give_way = self._give_way
        if give_way and give_way.when() is None and self._queue.has(Priority.HIGH):
            give_way.reschedule(self._clock() + GIVE_WAY_S)

    async def _run(self) -> None:
        try:
            await self._sender.prepare()
        except DeliveryError as error:
            self._settle(None, str(error))
        except Exception as error:
            self._settle(None, type(error).__name__)
        while True:
            while not self._queue:
                self._arrived.clear()
                await self._arrived.wait()
            alert = self._current = self._queue.take()
            self._moved = self._clock()
            try:
                async with asyncio.timeout(None) as give_way:
                    self._give_way = None if alert.alarm.priority is Priority.HIGH else give_way
                    await self._deliver(alert)
            except TimeoutError:
                self._queue.put_back(alert)
            except Exception as error:  # The task must outlive any fault, or alarms would pile up.
                self.failed += 1
                self._settle(alert, type(error).__name__)
            finally:
                self._give_way = None
            self._current = None

    async def _deliver(self, alert: Alert) -> None:
        for attempt in range(self._spec.retries + 1):
            try:
                await self._sender.prepare()
                await self._sender.send(alert)
            except DeliveryError as error:
                if not error.retry or attempt == self._spec.retries:
                    self.failed += 1
                    self._settle(alert, str(error))
                    return
                asked = min(error.wait, LONGEST_RETRY_AFTER_S)
                if self._clock() + asked - self._moved >= PATIENCE_S:
                    self._settle(alert, str(error))
                backoff = min(FIRST_BACKOFF_S * 2**attempt, LONGEST_BACKOFF_S)
                await sleep(max(asked, backoff * random.uniform(1, 1.2)))
            else:
                self.sent += 1
                self._settle(alert, None)
                return

    def _settle(self, alert: Alert | None, failure: str | None) -> None:
        self.failing = failure is not None
        self._report(self, alert, failure)
