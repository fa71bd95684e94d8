"""Working through one hook's queue: order, retries and giving up."""

import asyncio
import math
import random
from collections.abc import Callable
from contextlib import suppress

from monitor.events import Priority
from monitor.outputs.hooks.clients import DeliveryError, open_client
from monitor.outputs.hooks.deliveries import Delivery, DeliveryQueue
from monitor.outputs.hooks.message import HookMessage
from monitor.outputs.hooks.outbox import Outbox, Unsent
from monitor.outputs.hooks.spec import HookSpec
from monitor.outputs.hooks.throttle import Throttle
from monitor.outputs.missed import MissedAlarms

QUEUE_SIZE = 1000
FIRST_BACKOFF_S = 0.5
MAX_BACKOFF_S = 10.0
MAX_RETRY_AFTER_S = 30.0
RETRY_GAP_S = 0.25
"""The least time from a failed retry to the next, so that a full queue floods no receiver."""
GRACE_S = 3.0
"""Retries that succeed within this time raise no ``hook_failed``."""
PREEMPT_S = 2.0
"""The longest that a new high alarm waits for a retry, or for a lesser alarm."""
STALL_S = 3.0
"""An unpaced replay does not wait for a hook that takes longer than this over one message."""

FAULT = "hook_failed"

_CONGESTED_SHARE = 0.8

ReportResult = Callable[["HookWorker", HookMessage | None, str | None], None]
"""Takes a message (None for the hook as a whole) and why it failed (None if it was delivered)."""


class HookWorker:
    """Makes one attempt at a time to deliver to one hook. Needs a running event loop.

    `label` names the hook in messages, and `key` in the outbox.
    """

    def __init__(
        self, spec: HookSpec, label: str, key: str, report: ReportResult, outbox: Outbox
    ) -> None:
        self.label, self.key = label, key
        self.sent = self.failed = self.dropped = 0
        self.missed = MissedAlarms()
        self.failing = False
        """A failure was reported, and nothing has been delivered since its first attempt."""
        self._clock = asyncio.get_running_loop().time
        self._attempt_began = self._clock()
        self._delivered_at = self._retry_failed_at = -math.inf
        self._disabled = ""
        """Why nothing more is sent in this run, if that is so."""
        self._stopped = False
        self._spec = spec
        self._report = report
        self._outbox = outbox
        self._client = open_client(spec)
        self._queue = DeliveryQueue(QUEUE_SIZE)
        self._throttle = Throttle(spec.min_interval, self._enqueue)
        self._changed = asyncio.Event()
        self._current: Delivery | None = None
        self._preemption: asyncio.Timeout | None = None
        self._task = asyncio.create_task(self._run())

    @property
    def waiting(self) -> int:
        """Number of messages that are queued or under way."""
        return len(self._queue)

    @property
    def overdue(self) -> bool:
        """A message for which ``hook_failed`` was raised is still being retried."""
        return any(delivery.overdue for delivery in self._queue)

    @property
    def catching_up(self) -> bool:
        """Messages wait only for their turn, and the hook takes them promptly."""
        prompt = self._clock() - self._attempt_began < STALL_S
        return prompt and not self.failing and self._queue.untried() is not None

    @property
    def congested(self) -> bool:
        """The queue is close to full, and waiting would help."""
        return len(self._queue) >= _CONGESTED_SHARE * QUEUE_SIZE and self.catching_up

    def offer(self, message: HookMessage) -> None:
        """Queue `message` if this hook wants it."""
        wanted = self._spec.selects(message.alarm)
        if not message.restored:
            if wanted:
                self._throttle.offer(message)
        elif wanted and message.alarm.state in self._spec.states:
            self._enqueue(message)
        else:
            self._outbox.remove(self.key, message.id)

    def hurry(self) -> None:
        """Stop holding messages back for an interval or a retry, because the run is ending."""
        self._throttle.close()
        for delivery in self._queue:
            delivery.retry_at = min(delivery.retry_at, self._clock())
        self._changed.set()

    def stop(self) -> None:
        """Stop at once. What is still waiting has failed, and stays in the outbox."""
        self._stopped = True
        self._task.cancel()
        left, self._queue = list(self._queue), DeliveryQueue(0)
        self.failed += len(left)
        for delivery in left:
            self.missed.add(delivery.message.alarm)
            self._report(self, delivery.message, f"{len(left)} not delivered at exit")

    async def close(self) -> None:
        """End the hook's process, after `stop`."""
        await asyncio.wait([self._task])
        await self._client.close()

    def _enqueue(self, message: HookMessage) -> None:
        if message.alarm.state not in self._spec.states or self._stopped:
            return
        if message.urgent and not message.restored:
            self._outbox.add(Unsent(self.key, message.id, message.alarm.bed, message.line))
        dropped = self._queue.put(message, keep=self._current)
        self._changed.set()
        if message.alarm.priority is Priority.HIGH:
            self._preempt()
        if dropped:
            self.dropped += 1
            self._give_up(dropped.message)
            if dropped.priority is not Priority.LOW:
                self._report(self, dropped.message, "queue full")

    def _preempt(self) -> None:
        """Set a deadline for a retry or a lesser delivery that is in a new high alarm's way."""
        preemption = self._preemption
        if preemption and preemption.when() is None:
            untried = self._queue.untried()
            if untried and untried.priority is Priority.HIGH:
                preemption.reschedule(self._clock() + PREEMPT_S)

    async def _run(self) -> None:
        try:
            await self._client.prepare()
        except Exception as error:
            self._report_failure(None, _reason(error))
        retry_failed = False
        while True:
            delivery = self._current = await self._next(untried_first=retry_failed)
            failures = delivery.failures
            await self._attempt(delivery)
            self._current = None
            if retry_failed := delivery.failures > failures > 0:
                self._retry_failed_at = self._clock()

    async def _next(self, *, untried_first: bool) -> Delivery:
        """Wait for the most urgent delivery that may go.

        Retries that hang could take all the hook's time, so a failed one is followed by a message
        that has not been tried, however low its priority.
        """
        while True:
            now, untried = self._clock(), self._queue.untried()
            retries_from = self._retry_failed_at + RETRY_GAP_S
            may_retry = now >= retries_from and not (untried and untried_first)
            if delivery := (may_retry and self._queue.retry(now, untried)) or untried:
                return delivery
            wake_at = max(self._queue.next_retry_at(), retries_from)
            self._changed.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout_at(wake_at if wake_at < math.inf else None):
                    await self._changed.wait()

    async def _attempt(self, delivery: Delivery) -> None:
        message = delivery.message
        self._attempt_began = self._clock()
        delivery.first_tried_at = min(delivery.first_tried_at, self._attempt_began)
        try:
            await self._send(delivery)
        except TimeoutError:
            pass  # It was preempted, and keeps its place.
        except DeliveryError as error:
            self._fail(delivery, error)
        except Exception as error:  # The task must outlive any fault, or alarms would pile up.
            self._fail(delivery, DeliveryError(_reason(error), retry=False))
        else:
            self._queue.remove(delivery)
            self.sent += 1
            self.failing, self._delivered_at = False, self._clock()
            if message.urgent:
                self._outbox.remove(self.key, message.id)
            self._report(self, message, None)

    async def _send(self, delivery: Delivery) -> None:
        """Send a message, or raise `TimeoutError` if a high alarm preempts it."""
        try:
            async with asyncio.timeout(None) as preemption:
                if delivery.failures or delivery.priority is not Priority.HIGH:
                    self._preemption = preemption
                if self._disabled:
                    raise DeliveryError(self._disabled, retry=False)
                await self._client.prepare()
                await self._client.send(delivery.message)
        finally:
            # This comes before the result is reported, since a report can bring new alarms.
            self._preemption = None

    def _fail(self, delivery: Delivery, error: DeliveryError) -> None:
        """Schedule the next attempt, or give the message up."""
        message, now = delivery.message, self._clock()
        delivery.failures += 1
        if error.gone:
            self._disabled = str(error)
            self._report_failure(None, self._disabled)
        retries = math.inf if message.urgent and self._spec.persistent else self._spec.retries
        if error.retry and delivery.failures <= retries:
            asked_s = min(error.wait, MAX_RETRY_AFTER_S)
            delivery.retry_at = now + retry_wait(delivery.failures, asked_s)
            if now + asked_s - delivery.first_tried_at < GRACE_S:
                return
            delivery.overdue = message.alarm.name != FAULT
        else:
            self._queue.remove(delivery)
            self.failed += 1
            self._give_up(message)
        self._report_failure(delivery, str(error))

    def _give_up(self, message: HookMessage) -> None:
        self.missed.add(message.alarm)
        # An event that the receiver always refuses must not come back at every restart.
        if message.restored:
            self._outbox.remove(self.key, message.id)

    def _report_failure(self, delivery: Delivery | None, failure: str) -> None:
        self.failing |= delivery is None or self._delivered_at <= delivery.first_tried_at
        self._report(self, delivery.message if delivery else None, failure)


def retry_wait(failures: int, asked_s: float) -> float:
    """Return the seconds before the next attempt, which are at least what the receiver asked."""
    backoff_s = min(FIRST_BACKOFF_S * 2.0 ** min(failures - 1, 32), MAX_BACKOFF_S)
    return max(asked_s, backoff_s * random.uniform(1, 1.2))


def _reason(error: Exception) -> str:
    """Return words for a failure. Only a `DeliveryError` is known to quote no secret."""
    return str(error) if isinstance(error, DeliveryError) else type(error).__name__
