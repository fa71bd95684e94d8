"""The ward: any number of beds on one event loop."""

import asyncio
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from time import monotonic

from monitor.alarms.limits import Limits
from monitor.analysis.explain import Labelling, labelling_of
from monitor.analysis.waves import MedianBeat
from monitor.config import Config
from monitor.events import Alarm
from monitor.outputs.observer import Observer
from monitor.runtime.bed import Bed
from monitor.runtime.expected import ExpectedSource
from monitor.runtime.fanout import Fanout
from monitor.runtime.load import overload_text
from monitor.runtime.scheduler import BatchScheduler
from monitor.runtime.supervisor import MakeAnalyzer, Supervisor
from monitor.sources.base import Listener, Source
from monitor.text import describe, encodable
from replay.errors import EcgmonError
from replay.recording import Signal

__all__ = ["Ward"]

TICK_S = 0.1
"""How often the ward looks for silent beds and beds that are behind."""

CLOSE_S = 15.0
"""Time that the outputs get to finish, once the ward has been told to stop."""

LINGER_S = 1.0
"""How long a listener waits for another sender after all its beds have reached the duration."""

_LATE_TICK_S = 0.03
_BUSY_SHARE = 0.5
"""The process is busy if a tick is that late, or if analysis takes this share of the time."""
_START_OFFSET_S = 0.005

_log = logging.getLogger(__name__)


class Ward:
    """Monitors sources, one bed each, and notifies its observers. Use it from its event loop only.

    A bed whose source fails shows ``no_data`` for as long as the others run; `run` then raises
    its error. The beds in `named` come first, and have those names in place of their sources'.
    """

    def __init__(
        self,
        sources: Sequence[Source | Listener],
        make_analyzer: MakeAnalyzer,
        *,
        duration: float | None = None,
        limits: Callable[[str], Limits] = lambda bed: Limits(),
        named: Mapping[str, Source] | None = None,
        config: Config | None = None,
    ) -> None:
        self.listeners = [source for source in sources if isinstance(source, Listener)]
        self.duration = duration
        self.limits = limits
        """Gives the limits with which `make_analyzer` sets up a bed."""
        self.config = config or Config()
        self.stays_open = False
        """Whether `run` waits for `play_again` once all sources have ended well."""
        self.at_start: list[Callable[[], None]] = []
        """What `run` calls first."""
        self._make_analyzer = make_analyzer
        self._fanout = Fanout(self._observer_failed)
        self._scheduler = BatchScheduler(self._fanout)
        self._beds: dict[str, Bed] = {}
        self._running: dict[Bed, asyncio.Task[None]] = {}
        self._failed: list[Bed] = []
        self._admitted: set[str] = set()
        self._errors: list[EcgmonError] = []
        self._stopping = asyncio.Event()
        self._stop_cause = ""
        self._close_by: float | None = None
        self._sources: dict[str, Source] = dict(named or {})
        for source in sources:
            if isinstance(source, Source):
                self._sources[self._free_name(source.name)] = source

    @property
    def observers(self) -> Sequence[Observer]:
        return self._fanout.observers

    @property
    def bed_names(self) -> list[str]:
        """The names of the beds that are known so far."""
        return list(self._sources)

    def add_observer(self, observer: Observer) -> None:
        """Add an observer, before `run`."""
        self._fanout.observers.append(observer)

    def expect(self, bed: str) -> None:
        """Add a bed, before `run`, that raises ``no_data`` until a listener's sender takes it."""
        self._sources[bed] = ExpectedSource(bed)

    def is_sender(self, bed: str) -> bool:
        """Tell whether a bed's signal comes, or is to come, through a listener."""
        return bed in self._admitted or isinstance(self._sources[bed], ExpectedSource)

    async def run(self) -> None:
        """Monitor until all sources have ended or `stop` is called, then close the observers."""
        helpers = [asyncio.create_task(self._serve(listener)) for listener in self.listeners]
        helpers.append(asyncio.create_task(self._tick_beds()))
        cancelled = False
        try:
            for start in self.at_start:
                start()
            for name, source in self._sources.items():
                self._start(name, source)
            await self._stopping.wait()
        except asyncio.CancelledError:
            cancelled = True
            self.stop(cause="its task was cancelled")
            raise
        finally:
            self._stopping.set()
            # A task that is cancelled before its first step would skip its clean-up.
            await asyncio.sleep(0)
            # Beds end first, so that their last events still reach a listener's subscribers.
            await _cancel(list(self._running.values()))
            for bed in self._failed:
                bed.finish(self._stop_cause)
            await _cancel(helpers)
            await self._close()
            if cancelled:  # No error can be raised then, and none must go unseen.
                for error in self._errors:
                    _log.warning("%s", error)
        if self._errors:
            first = self._errors[0]
            if len(self._errors) == 1:
                raise first
            raise type(first)("; ".join(dict.fromkeys(map(str, self._errors)))) from first

    def stop(self, grace: float = CLOSE_S, *, cause: str = "the operator ended the run") -> None:
        """End every bed, and give the observers `grace` seconds to finish.

        Each bed that has not reached its own end sends ``monitor_stopped``, with `cause`.
        """
        if not self._stopping.is_set():
            self._stop_cause = cause
        deadline = monotonic() + grace
        self._close_by = min(deadline, self._close_by or deadline)
        self._stopping.set()

    def acknowledge(self, bed: str, alarm_id: str | None = None) -> None:
        """Acknowledge one alarm of a bed, or all."""
        self._fanout.events(bed, self._beds[bed].core.acknowledge(alarm_id))

    def relearn(self, bed: str) -> None:
        """Forget a bed's dominant beat and learn it again."""
        self._fanout.events(bed, self._beds[bed].core.relearn())

    def set_limits(self, bed: str, limits: Limits) -> None:
        """Judge a bed by other limits from now on."""
        self._fanout.events(bed, self._beds[bed].core.set_limits(limits))

    def set_standby(self, bed: str, standby: bool) -> None:
        """Stop raising alarms about a bed's patient and signal, or raise them again."""
        self._fanout.events(bed, self._beds[bed].core.set_standby(standby))

    def change_patient(self, bed: str) -> None:
        """Start a bed's analysis and its record afresh. Latched alarms stay."""
        self._beds[bed].change_patient()

    def announce(self, bed: str, name: str, text: str) -> None:
        """Emit a momentary alarm at a bed, such as ``note``."""
        self._beds[bed].announce(name, text)

    def restore_latched(self, bed: str, alarms: Sequence[Alarm]) -> None:
        """Latch the alarms that an earlier run left unacknowledged."""
        for alarm in alarms:
            self._beds[bed].core.alarms.restore_latched(alarm)

    def can_play_again(self, bed: str) -> bool:
        """Tell whether a bed is a replay that has reached its end, in a ward that still runs."""
        found = self._beds[bed]
        over = found not in self._running and found not in self._failed
        is_open = self.duration is None and not self._stopping.is_set()
        return found.source.transport is not None and over and is_open

    def play_again(self, bed: str) -> None:
        """Play an ended replay from its start. Its analysis begins afresh, and its time runs on."""
        source, core = self._beds[bed].source, self._beds[bed].core
        if source.transport is None or not self.can_play_again(bed):
            raise EcgmonError(f"{bed} cannot be played again")
        source.transport.seek(0)
        source.transport.paused = False
        self._fanout.notify("on_restart", bed)
        core.start_again()
        self._launch(Bed(source, core, self._scheduler, self.duration), 0.0)

    def is_latched(self, bed: str, alarm_id: str) -> bool:
        """Tell whether an alarm has ended but must be shown until someone acknowledges it."""
        return self._beds[bed].core.alarms.is_latched(alarm_id)

    def dominant_beat(self, bed: str) -> Signal | None:
        """Return a bed's dominant beat, as `Analyzer.dominant_beat` gives it."""
        return self._beds[bed].core.analyzer.dominant_beat

    def median_beat(self, bed: str) -> MedianBeat | None:
        """Return the beat behind a bed's intervals, as `Analyzer.median_beat` gives it."""
        return self._beds[bed].core.analyzer.median_beat

    def labelling(self, bed: str) -> Labelling:
        """Return how a bed's beats get their labels. Not a stable interface."""
        return labelling_of(self._beds[bed].core.analyzer)

    def report_fault(self, bed: str, name: str, active: bool, text: str = "") -> None:
        """Start or end a technical alarm at a bed. Repeating a state changes nothing."""
        if bed in self._beds:
            self._beds[bed].report_fault(name, active, text)

    def _free_name(self, wanted: str) -> str:
        wanted = encodable(wanted)
        names = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
        return next(name for name in names if name not in self._sources)

    def _start(self, name: str, source: Source) -> None:
        bed = Bed(source, Supervisor(name, self._make_analyzer), self._scheduler, self.duration)
        # Replays that began together would all want their once-a-second work at the same instant.
        paced = not (source.live or bed.unpaced)
        delay_s = len(self._beds) * _START_OFFSET_S % 1 if paced else 0.0
        self._launch(bed, delay_s)
        self._fanout.notify("on_bed", name, source)

    def _launch(self, bed: Bed, delay_s: float) -> None:
        self._beds[bed.name] = bed
        self._running[bed] = asyncio.create_task(self._run_bed(bed, delay_s))
        self._scheduler.beds = len(self._running)

    def _expects_more(self) -> bool:
        """Tell whether a bed may yet start, when none is running."""
        waits = self.stays_open and not self._errors
        return bool(self.listeners) or (waits and any(map(self.can_play_again, self._beds)))

    def _admit(self, source: Source) -> None:
        expected = self._sources.get(source.name)
        if isinstance(expected, ExpectedSource) and expected.sender is None:
            self._admitted.add(source.name)
            expected.connect(source)
        elif not self._stopping.is_set():
            name = self._free_name(source.name)
            self._sources[name] = source
            self._admitted.add(name)
            self._start(name, source)

    async def _serve(self, listener: Listener) -> None:
        try:
            await listener.serve(self._admit)
        except Exception as error:
            self._errors.append(_as_ecgmon_error(listener.name, error))
            self.stop(cause=str(self._errors[-1]))

    async def _run_bed(self, bed: Bed, delay_s: float) -> None:
        try:
            if delay_s:
                await asyncio.sleep(delay_s)
            await bed.run()
        except Exception as error:
            self._bed_failed(bed, error)
        finally:
            del self._running[bed]
            self._scheduler.beds = len(self._running)
            if not self._running and not self._expects_more():
                self._stopping.set()
            if bed not in self._failed:
                bed.finish(self._stop_cause)

    def _bed_failed(self, bed: Bed, error: Exception) -> None:
        failure = _as_ecgmon_error(bed.name, error)
        # What a sender does wrong ends its own bed, and is not a failure of the run.
        if bed.name not in self._admitted:
            self._errors.append(failure)
        if len(self._beds) > 1 or self.listeners:
            # With other beds running, the end of the run may be a long way off.
            self._fanout.notify("on_status", bed.name, f"failed: {failure}")
        self._failed.append(bed)
        bed.abandon(f"No data: {failure}")

    def _observer_failed(self, bed: str, error: EcgmonError) -> None:
        self._errors.append(error)
        self.report_fault(bed, "hook_failed", True, str(error))

    async def _tick_beds(self) -> None:
        before = last_active = monotonic()
        worked_s = 0.0
        while True:
            await asyncio.sleep(TICK_S)
            now = monotonic()
            beds = list(self._running)
            for bed in beds:
                self._tick(bed, now)
            total_s = self._scheduler.busy_s
            elapsed = now - before
            busy = elapsed > TICK_S + _LATE_TICK_S or total_s - worked_s > _BUSY_SHARE * elapsed
            before, worked_s = now, total_s
            self._check_load(beds, now, busy)
            if beds:
                last_active = now
            elif not self._expects_more() or (
                self.duration is not None and self._admitted and now - last_active >= LINGER_S
            ):
                self._stopping.set()

    def _tick(self, bed: Bed, now: float) -> None:
        task = self._running[bed]
        if task.cancelling():
            return
        try:
            over = bed.tick(now)
        except Exception as error:
            self._bed_failed(bed, error)
            over = True
        if over:
            task.cancel()

    def _check_load(self, beds: Sequence[Bed], now: float, busy: bool) -> None:
        changed = [bed for bed in beds if bed.lag.update(now, spare_time=not busy)]
        if changed:
            text = overload_text([bed.name for bed in beds if bed.lag.behind], len(beds))
            for bed in changed:
                bed.report_fault("overload", bed.lag.behind, text if bed.lag.behind else "")

    async def _close(self) -> None:
        closing = asyncio.create_task(self._fanout.close())
        try:
            while not closing.done() and (self._close_by is None or monotonic() < self._close_by):
                await asyncio.wait([closing], timeout=TICK_S)
        finally:
            if not closing.done():
                self._errors.append(EcgmonError("stopped before all output was delivered"))
                await _cancel([closing])


async def _cancel(tasks: Sequence[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
    for task in tasks:
        with suppress(asyncio.CancelledError):
            await task


def _as_ecgmon_error(name: str, error: Exception) -> EcgmonError:
    if isinstance(error, EcgmonError):
        return error
    _log.debug("%r failed", name, exc_info=error)
    return EcgmonError(f"{name} failed: {describe(error)}")
