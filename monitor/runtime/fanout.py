"""Notifying every observer, so that none can harm a bed or another observer."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from monitor.events import Alarm, Event
from monitor.outputs.observer import Observer
from monitor.text import describe
from replay.errors import EcgmonError

LAST_GRACE_S = 1.0

_log = logging.getLogger(__name__)


class Fanout:
    """The observers of a ward. `on_error` is told of the first exception of each."""

    def __init__(self, on_error: Callable[[str, EcgmonError], None]) -> None:
        self.observers: list[Observer] = []
        self._on_error = on_error
        self._failed: list[Observer] = []
        self._pending: deque[tuple[str, str, tuple[object, ...]]] = deque()
        self._deferring = False
        self.alarms = 0
        """Alarm events so far."""

    @property
    def follows_samples(self) -> bool:
        """Whether an observer shows or records the signal, and so wants it as soon as it is due."""
        methods = (getattr(each.on_samples, "__func__", None) for each in self.observers)
        return any(method is not Observer.on_samples for method in methods)

    def notify(self, method: str, bed: str, *arguments: object) -> None:
        """Call an `Observer` method on all.

        An observer may itself cause events, by reporting a fault. Those are queued, so that
        all observers see one order.
        """
        self._pending.append((method, bed, arguments))
        if not self._deferring:
            self._deliver()

    @contextmanager
    def deferred(self) -> Iterator[None]:
        """Put off every notification until the end of the block."""
        self._deferring = True
        try:
            yield
        finally:
            self._deliver()

    def _deliver(self) -> None:
        self._deferring = True
        try:
            while self._pending:
                method, bed, arguments = self._pending.popleft()
                for observer in self.observers:
                    try:
                        getattr(observer, method)(bed, *arguments)
                    except Exception as error:
                        self._fail(observer, bed, error)
        finally:
            self._deferring = False

    def events(self, bed: str, events: Sequence[Event]) -> None:
        if events:
            self.alarms += sum(isinstance(event, Alarm) for event in events)
            self.notify("on_events", bed, events)

    def congested(self) -> bool:
        return any(observer.congested() for observer in self.observers)

    async def close(self) -> None:
        """Close the observers side by side, and then those that close last.

        If it is cancelled, those still get a moment, in which to finish or say what they lack.
        """
        grace_s = None
        try:
            await self._close_all(last=False)
        except asyncio.CancelledError:
            grace_s = LAST_GRACE_S
            raise
        finally:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._close_all(last=True), grace_s)

    async def _close_all(self, *, last: bool) -> None:
        closing = [self._close(each) for each in self.observers if each.closes_last == last]
        # Otherwise a cancellation would return before every observer has dealt with it.
        await asyncio.gather(*closing, return_exceptions=True)

    async def _close(self, observer: Observer) -> None:
        try:
            await observer.close()
        except Exception as error:
            # What an output says that it has lost is reported even after an earlier failure.
            if isinstance(error, EcgmonError) and observer in self._failed:
                self._failed.remove(observer)
            self._fail(observer, "", error)

    def _fail(self, observer: Observer, bed: str, error: Exception) -> None:
        if observer in self._failed:
            return
        self._failed.append(observer)
        _log.debug("%r failed", observer, exc_info=error)
        if not isinstance(error, EcgmonError):
            error = EcgmonError(f"the output {type(observer).__name__} failed: {describe(error)}")
        self._on_error(bed, error)
