"""Working through one hook's queue: order, retries and giving up."""

import asyncio
import math
import random
from asyncio import sleep
from collections.abc import Callable

from monitor.events import Priority
from monitor.outputs.hooks.clients import DeliveryError, open_client
from monitor.outputs.hooks.message import HookMessage, MessageQueue
from monitor.outputs.hooks.spec import HookSpec
from monitor.outputs.hooks.throttle import Throttle

QUEUE_SIZE = 1000
FIRST_BACKOFF_S = 0.5
MAX_BACKOFF_S = 10.0
MAX_RETRY_AFTER_S = 30.0
GRACE_S = 3.0
"""Retries that succeed within this time raise no ``hook_failed``."""
PREEMPT_S = 2.0
"""The longest that a high alarm waits for a lesser one that is being delivered."""
STALL_S = 3.0
"""An unpaced replay does not wait for a hook that takes longer than this over one message."""

_CONGESTED_SHARE = 0.8

ReportResult = Callable[["HookWorker", HookMessage | None, str | None], None]
"""Takes a message (None for the hook as a whole) and why it failed (None if it was delivered)."""


class HookWorker:
    """Delivers to one hook, one message at a time. Needs a running event loop."""

    def __init__(self, spec: HookSpec, label: str, report: ReportResult) -> None:
        self.label = label
        self.sent = self.failed = self.dropped = 0
        self.failing = False
        """The latest outcome that was reported is a failure."""
        self._clock = asyncio.get_running_loop().time
        self._delivery_began = self._clock()
        self._disabled = ""
        """Why nothing more is sent in this run, if that is so."""
        self._spec = spec
        self._report = report
        self._client = open_client(spec)
        self._queue = MessageQueue(QUEUE_SIZE)
        self._throttle = Throttle(spec.min_interval, self._enqueue)
        self._arrived = asyncio.Event()
        self._current: HookMessage | None = None
        self._preemption: asyncio.Timeout | None = None
        self._task = asyncio.create_task(self._run())

    @property
    def waiting(self) -> int:
        """Number of messages that are queued or under way."""
        return len(self._queue) + (self._current is not None)

    @property
    def healthy(self) -> bool:
        """Deliveries succeed, and the present one has not been long."""
        return not self.failing and self._clock() - self._delivery_began < STALL_S

    @property
    def congested(self) -> bool:
        """The queue is close to full, and waiting would help."""
        return len(self._queue) >= _CONGESTED_SHARE * QUEUE_SIZE and self.healthy

    def offer(self, message: HookMessage) -> None:
        """Queue `message` if this hook wants it."""
        if self._spec.selects(message.alarm):
            self._throttle.offer(message)

    def release_held(self) -> None:
        """Queue what the minimum interval holds back, ahead of closing."""
        self._throttle.close()

    async def close(self) -> None:
        """Stop at once. What is still waiting has failed."""
        self._task.cancel()
        await asyncio.wait([self._task])
        await self._client.close()
        if self._current:
            self._queue.put_back(self._current)
        left, self._current = [self._queue.take() for _ in range(len(self._queue))], None
        self.failed += len(left)
        for message in left:
            self._report_result(message, f"{len(left)} not delivered at exit")

    def _enqueue(self, message: HookMessage) -> None:
        if message.alarm.state not in self._spec.states or self._task.done():
            return
        dropped = self._queue.put(message)
        self._arrived.set()
        self._preempt()
        if dropped:
            self.dropped += 1
            if dropped.alarm.priority is not Priority.LOW:
                self._report(self, dropped, "queue full")

    def _preempt(self) -> None:
        """Set a deadline for a lesser delivery that is in a high alarm's way."""
        preemption = self._preemption
        if preemption and preemption.when() is None and self._queue.has(Priority.HIGH):
            preemption.reschedule(self._clock() + PREEMPT_S)

    async def _run(self) -> None:
        try:
            await self._client.prepare()
        except Exception as error:
            self._report_result(None, _reason(error))
        while True:
            while not self._queue:
                self._arrived.clear()
                await self._arrived.wait()
            message = self._current = self._queue.take()
            self._delivery_began = self._clock()
            try:
                async with asyncio.timeout(None) as preemption:
                    if message.alarm.priority is not Priority.HIGH:
                        self._preemption = preemption
                    await self._deliver(message)
            except TimeoutError:
                self._queue.put_back(message)
            except Exception as error:  # The task must outlive any fault, or alarms would pile up.
                self.failed += 1
                self._report_result(message, _reason(error))
            else:
                self.sent += 1
                self._report_result(message, None)
            finally:
                self._preemption = None
            self._current = None

    async def _deliver(self, message: HookMessage) -> None:
        """Try until the message is delivered. Raises `DeliveryError` when it is given up."""
        if self._disabled:
            raise DeliveryError(self._disabled)
        urgent = message.alarm.priority in (Priority.HIGH, Priority.TECHNICAL)
        retries = math.inf if urgent and self._spec.persistent else self._spec.retries
        backoff = FIRST_BACKOFF_S
        while True:
            try:
                await self._client.prepare()
                return await self._client.send(message)
            except DeliveryError as error:
                if error.gone:
                    self._disabled = str(error)
                    self._report_result(None, self._disabled)
                if not (error.retry and retries):
                    raise
                asked = min(error.wait, MAX_RETRY_AFTER_S)
                if self._clock() + asked - self._delivery_began >= GRACE_S:
                    self._report_result(message, str(error))
            await sleep(max(asked, backoff * random.uniform(1, 1.2)))
            retries, backoff = retries - 1, min(2 * backoff, MAX_BACKOFF_S)

    def _report_result(self, message: HookMessage | None, failure: str | None) -> None:
        self.failing = failure is not None
        self._report(self, message, failure)


def _reason(error: Exception) -> str:
    """Return words for a failure. Only a `DeliveryError` is known to quote no secret."""
    return str(error) if isinstance(error, DeliveryError) else type(error).__name__
