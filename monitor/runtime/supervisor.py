"""Keeping a bed monitored when its analysis crashes."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from monitor.analysis.steps import Steps, alone
from monitor.events import Alarm, AlarmState, Event, Priority
from monitor.text import describe
from replay.recording import Signal

if TYPE_CHECKING:
    from monitor.analysis.analyzer import Analyzer

MakeAnalyzer = Callable[[str, float, float], "Analyzer"]
"""Takes the bed's name, the sample rate, and the bed's time of the first sample."""

RECOVERY_S = 10.0
"""Signal that a restarted analyzer must get through before ``analysis_failed`` ends."""

_PROVISIONAL_FS = 360.0

_log = logging.getLogger(__name__)


class Supervisor:
    """Drives a bed's `Analyzer`, and replaces it with a new one whenever it raises."""

    def __init__(self, bed: str, make: MakeAnalyzer) -> None:
        self.bed = bed
        self._make = make
        # A source that never connects has no rate, but its alarms need an analyzer.
        self.fs = _PROVISIONAL_FS
        self.analyzer = make(bed, self.fs, 0.0)
        self._restarts = 0
        self._id_suffix = ""
        self._open: dict[str, Alarm] = {}
        self._unacknowledged: dict[str, Alarm] = {}
        """High alarms of this analyzer, which stay latched if it is lost."""
        self._orphans: dict[str, Alarm] = {}
        """Alarms that can be acknowledged and that the present analyzer does not know."""
        self._faults: dict[str, str] = {}
        self._failure: Alarm | None = None
        self._healthy_s = 0.0

    def change_rate(self, fs: float) -> list[Event]:
        """Raises `InputError` for a rate that cannot be analysed."""
        if fs == self.fs:
            return []
        # Ending the old stretch is analysis, and may fail as such. What is left only checks `fs`.
        events = self.gap(0.0) if self.analyzer.t else []
        events += self._track(self.analyzer.change_rate(fs))
        self.fs = fs
        return events

    def stow(self, values: Signal) -> bool:
        """See `Analyzer.stow`. After a failure all samples go through `feed`, to be counted."""
        return self._failure is None and self.analyzer.stow(values)

    def feed(self, values: Signal, lead_off: bool) -> Steps[list[Event]]:
        steps = partial(self.analyzer.steps, values, lead_off)
        return self._guard(steps, len(values) / self.fs, signal=True)

    def gap(self, seconds: float) -> list[Event]:
        return self._call(lambda: self.analyzer.gap(seconds), seconds)

    def last_steps(self) -> Steps[list[Event]]:
        return self._guard(self.analyzer.last_steps)

    def flush(self) -> list[Event]:
        self._faults.clear()
        return self._call(self.analyzer.flush) + self._end_failure()

    def start_again(self) -> list[Event]:
        """Go on after `flush` with a new analyzer, at the same time. Latched alarms stay."""
        return self._replace(self.analyzer.t) + self._repeat_faults()

    def relearn(self) -> list[Event]:
        def relearn() -> list[Event]:
            self.analyzer.relearn()
            return []

        return self._call(relearn)

    def report_fault(self, name: str, active: bool, text: str = "") -> list[Event]:
        events = self._call(lambda: self.analyzer.report_fault(name, active, text))
        if active:
            self._faults[name] = text
        else:
            self._faults.pop(name, None)
        return events

    def acknowledge(self, alarm_id: str | None) -> list[Event]:
        orphans = [key for key in self._orphans if alarm_id in (None, key)]
        events = [self._restate(self._orphans.pop(key), AlarmState.ACK) for key in orphans]
        if alarm_id is None or alarm_id.endswith(self._id_suffix):
            own = alarm_id and alarm_id.removesuffix(self._id_suffix)
            events += self._call(lambda: self.analyzer.acknowledge(own))
        return events

    def _call(self, action: Callable[[], list[Event]], seconds: float = 0.0) -> list[Event]:
        def steps() -> Steps[list[Event]]:
            yield from ()
            return action()

        return alone(self._guard(steps, seconds))

    def _guard(
        self, steps: Callable[[], Steps[list[Event]]], seconds: float = 0.0, *, signal: bool = False
    ) -> Steps[list[Event]]:
        t = self.analyzer.t
        try:
            events = yield from steps()
        except Exception as error:
            events = self._restart(error, t + seconds, seconds)
        else:
            events = events and self._track(events)
        if signal and self._failure is not None:
            self._healthy_s += seconds
            if self._healthy_s >= RECOVERY_S:
                events += self._end_failure()
        return events

    def _track(self, events: list[Event]) -> list[Event]:
        for index, event in enumerate(events):
            if not isinstance(event, Alarm):
                continue
            if self._id_suffix:
                event = events[index] = replace(event, id=event.id + self._id_suffix)
            if event.state is AlarmState.START:
                self._open[event.id] = event
                if event.priority is Priority.HIGH:
                    # Only the latest of a name is kept, so an unattended bed does not grow.
                    self._unacknowledged[event.name] = event
            elif event.state is AlarmState.END:
                self._open.pop(event.id, None)
            elif (latched := self._unacknowledged.get(event.name)) and latched.id == event.id:
                del self._unacknowledged[event.name]
        return events

    def _replace(self, t: float) -> list[Event]:
        self.analyzer = self._make(self.bed, self.fs, t)
        self._restarts += 1
        # The new analyzer may raise an alarm at the very time, and so with the id, of a lost one.
        self._id_suffix = f"+{self._restarts}"
        events = [self._restate(alarm, AlarmState.END) for alarm in self._open.values()]
        self._open.clear()
        self._orphans |= {alarm.id: alarm for alarm in self._unacknowledged.values()}
        self._unacknowledged.clear()
        return events

    def _restart(self, error: Exception, t: float, lost_s: float) -> list[Event]:
        _log.debug("the analysis of %r failed", self.bed, exc_info=error)
        events = self._replace(t)
        # The signal that was being fed does not count as survived.
        self._healthy_s = -lost_s
        if self._failure is None:
            self._failure = Alarm(
                bed=self.bed,
                t=round(t, 3),
                at=round(t, 3),
                id=f"{self.bed}:analysis_failed{self._id_suffix}",
                name="analysis_failed",
                priority=Priority.TECHNICAL,
                text=f"Analysis failed and was restarted: {describe(error)}",
                state=AlarmState.START,
            )
            self._orphans[self._failure.id] = self._failure
            events.append(self._failure)
        return events + self._repeat_faults()

    def _repeat_faults(self) -> list[Event]:
        events = []
        for name, text in self._faults.items():
            events += self._track(self.analyzer.report_fault(name, True, text))
        return events

    def _end_failure(self) -> list[Event]:
        failure, self._failure = self._failure, None
        if failure is None:
            return []
        self._orphans.pop(failure.id, None)
        return [self._restate(failure, AlarmState.END)]

    def _restate(self, alarm: Alarm, state: AlarmState) -> Event:
        now = round(self.analyzer.t, 3)
        return replace(alarm, t=now, at=now, state=state)
