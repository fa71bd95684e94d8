"""Handing the beds' alarms to the hooks, and raising ``hook_failed``."""

import asyncio
import logging
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.events import Alarm, Event
from monitor.outputs.hooks.message import HookMessage
from monitor.outputs.hooks.spec import HookSpec, labels, warn_without_technical_alarms
from monitor.outputs.hooks.worker import HookWorker
from monitor.outputs.observer import Observer, ReportFault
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
class _HookFault:
    beds: set[str]
    clearing: asyncio.TimerHandle | None = None


class Hooks(Observer):
    """Sends every alarm event to the hooks that want it, and never waits for one."""

    def __init__(self, specs: Sequence[HookSpec], report_fault: ReportFault) -> None:
        warn_without_technical_alarms(specs)
        self._specs = list(specs)
        self._report_fault = report_fault
        self._workers: list[HookWorker] = []
        self._beds: dict[str, Source] = {}
        self._faults: dict[HookWorker, _HookFault] = {}

    def on_bed(self, bed: str, source: Source) -> None:
        self._beds[bed] = source
        self._start()

    def on_events(self, bed: str, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Alarm) and self._specs:
                self._start()
                message = HookMessage(event, event_json(event, live=True))
                for worker in self._workers:
                    worker.offer(message)

    def status(self) -> str | None:
        return f"hooks: {_counts(self._workers)}" if self._specs else None

    def congested(self) -> bool:
        return any(worker.congested for worker in self._workers)

    async def close(self) -> None:
        try:
            await self._drain()
        finally:
            await asyncio.gather(*(worker.close() for worker in self._workers))
            for worker, fault in list(self._faults.items()):
                if fault.clearing:
                    fault.clearing.cancel()
                    self._clear(worker)
            for worker in self._workers:
                if worker.failed or worker.dropped:
                    _log.warning("%s: %s", worker.label, _counts([worker]))

    async def _drain(self) -> None:
        for worker in self._workers:
            worker.release_held()
        clock = asyncio.get_running_loop().time
        began = clock()
        while any(
            worker.waiting and clock() - began < (FAILING_DRAIN_S if worker.failing else DRAIN_S)
            for worker in self._workers
        ):
            await asyncio.sleep(_POLL_S)
        # An unpaced replay is faster than any hook, so a working hook gets all the time it needs.
        unpaced = any(s.transport and not s.transport.speed for s in self._beds.values())
        if unpaced and self._catching_up():
            _log.warning("%s; Ctrl-C twice stops waiting", self.status())
            while self._catching_up():
                await asyncio.sleep(_POLL_S)

    def _catching_up(self) -> bool:
        return any(worker.waiting and worker.healthy for worker in self._workers)

    def _start(self) -> None:
        if not self._workers:
            pairs = zip(self._specs, labels(self._specs), strict=True)
            self._workers = [HookWorker(spec, label, self._on_result) for spec, label in pairs]

    def _on_result(
        self, worker: HookWorker, message: HookMessage | None, failure: str | None
    ) -> None:
        # Delivering a hook_failed event must not change that alarm, or it could repeat for ever.
        if message and message.alarm.name == _FAULT:
            return
        if failure:
            beds = {message.alarm.bed} if message else set(self._beds)
            self._raise(worker, beds, f"{worker.label} failed: {failure}")
        elif (fault := self._faults.get(worker)) and not fault.clearing:
            fault.clearing = asyncio.get_running_loop().call_later(CLEAR_S, self._clear, worker)

    def _raise(self, worker: HookWorker, beds: set[str], text: str) -> None:
        if worker not in self._faults:
            _log.warning("%s", text)
        fault = self._faults.setdefault(worker, _HookFault(set()))
        if fault.clearing:
            fault.clearing.cancel()
            fault.clearing = None
        fresh = beds - self._faulty_beds()
        fault.beds |= beds
        for bed in sorted(fresh):
            self._report_fault(bed, _FAULT, True, text)

    def _clear(self, worker: HookWorker) -> None:
        beds = self._faults.pop(worker).beds
        for bed in sorted(beds - self._faulty_beds()):
            self._report_fault(bed, _FAULT, False, "")

    def _faulty_beds(self) -> set[str]:
        return {bed for fault in self._faults.values() for bed in fault.beds}


def _counts(workers: Sequence[HookWorker]) -> str:
    counts = {
        word: sum(getattr(worker, word) for worker in workers)
        for word in ("sent", "waiting", "failed", "dropped")
    }
    return ", ".join(f"{n} {word}" for word, n in counts.items() if n or word == "sent")
