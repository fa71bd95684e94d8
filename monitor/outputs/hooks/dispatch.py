"""Handing the beds' alarms to the hooks, and raising ``hook_failed``."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from monitor.events import Alarm, Event
from monitor.outputs.hooks.alert import Alert
from monitor.outputs.hooks.courier import Courier
from monitor.outputs.hooks.spec import HookSpec, labels
from monitor.outputs.observer import Observer
from monitor.outputs.wire import event_json
from monitor.sources.base import Source

DRAIN_S = 10.0
"""The longest that hooks may take to empty their queues at exit."""
FAILING_DRAIN_S = 3.0
"""The same, for a hook that is known to be failing."""
CLEAR_S = 10.0
"""How long a hook must go without a failure, after a success, before its alarm ends."""

_POLL_S = 0.02
_FAULT = "hook_failed"
_log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Trouble:
    beds: set[str]
    clearing: asyncio.TimerHandle | None = None


class Hooks(Observer):
    """Sends every alarm event to the hooks that want it, and never waits for one."""

    def __init__(
        self, specs: Sequence[HookSpec], report_fault: Callable[[str, str, bool, str], None]
    ) -> None:
        self._specs = list(specs)
        self._report_fault = report_fault
        self._couriers: list[Courier] = []
        self._beds: dict[str, Source] = {}
        self._troubles: dict[Courier, _Trouble] = {}

    def on_bed(self, bed: str, source: Source) -> None:
        self._beds[bed] = source
        self._start()

    def on_events(self, bed: str, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Alarm) and self._specs:
                self._start()
                alert = Alert(event, event_json(event, live=True))
                for courier in self._couriers:
                    courier.offer(alert)

    def status(self) -> str | None:
        return f"hooks: {_tally(self._couriers)}" if self._specs else None

    def congested(self) -> bool:
        return any(courier.congested for courier in self._couriers)

    async def close(self) -> None:
        try:
            await self._drain()
        finally:
            await asyncio.gather(*(courier.close() for courier in self._couriers))
            for courier, trouble in list(self._troubles.items()):
                if trouble.clearing:
                    trouble.clearing.cancel()
                    self._clear(courier)
            for courier in self._couriers:
                if courier.failed or courier.dropped:
                    _log.warning("%s: %s", courier.label, _tally([courier]))

    async def _drain(self) -> None:
        for courier in self._couriers:
            courier.release_held()
        clock = asyncio.get_running_loop().time
        began = clock()
        while any(
            courier.waiting and clock() - began < (FAILING_DRAIN_S if courier.failing else DRAIN_S)
            for courier in self._couriers
        ):
            await asyncio.sleep(_POLL_S)
        # An unpaced replay outruns any hook, so that backlog is no fault of the hook's.
        unpaced = any(s.transport and not s.transport.speed for s in self._beds.values())
        if unpaced and self._catching_up():
            _log.warning("%s; Ctrl-C twice stops waiting", self.status())
            while self._catching_up():
                await asyncio.sleep(_POLL_S)

    def _catching_up(self) -> bool:
        return any(courier.waiting and courier.healthy for courier in self._couriers)

    def _start(self) -> None:
        if not self._couriers:
            pairs = zip(self._specs, labels(self._specs), strict=True)
            self._couriers = [Courier(spec, label, self._on_outcome) for spec, label in pairs]

    def _on_outcome(self, courier: Courier, alert: Alert | None, failure: str | None) -> None:
        # The fate of a hook_failed event never changes that alarm, so it cannot feed on itself.
        if alert and alert.alarm.name == _FAULT:
            return
        if failure:
            beds = {alert.alarm.bed} if alert else set(self._beds)
            self._raise(courier, beds, f"{courier.label} failed: {failure}")
        elif (trouble := self._troubles.get(courier)) and not trouble.clearing:
            trouble.clearing = asyncio.get_running_loop().call_later(CLEAR_S, self._clear, courier)

    def _raise(self, courier: Courier, beds: set[str], text: str) -> None:
        if courier not in self._troubles:
            _log.warning("%s", text)
        trouble = self._troubles.setdefault(courier, _Trouble(set()))
        if trouble.clearing:
            trouble.clearing.cancel()
            trouble.clearing = None
        fresh = beds - self._troubled_beds()
        trouble.beds |= beds
        for bed in sorted(fresh):
            self._report_fault(bed, _FAULT, True, text)

    def _clear(self, courier: Courier) -> None:
        beds = self._troubles.pop(courier).beds
        for bed in sorted(beds - self._troubled_beds()):
            self._report_fault(bed, _FAULT, False, "")

    def _troubled_beds(self) -> set[str]:
        return {bed for trouble in self._troubles.values() for bed in trouble.beds}


def _tally(couriers: Sequence[Courier]) -> str:
    counts = {
        word: sum(getattr(courier, word) for courier in couriers)
        for word in ("sent", "waiting", "failed", "dropped")
    }
    return ", ".join(f"{n} {word}" for word, n in counts.items() if n or word == "sent")
