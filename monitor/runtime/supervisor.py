"""Keeping a bed monitored when its analysis crashes."""

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING

from monitor.alarms.limits import Limits
from monitor.events import Event
from monitor.runtime.batching import Work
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
        self.alarms = self.analyzer.alarms
        """They pass from each analyzer to the next, so a restart loses no latched alarm."""
        self._limits: Limits | None = None
        """The limits that have replaced those of `make`."""
        self._healthy_s: float | None = None
        """During ``analysis_failed``, how much signal has been analysed since the last crash."""

    def change_rate(self, fs: float) -> list[Event]:
        """Raises `InputError` for a rate that cannot be analysed."""
        if fs == self.fs:
            return []
        # Ending the old stretch is analysis, and may fail as such. What is left only checks `fs`.
        events = self.gap(0.0) if self.analyzer.t else []
        events += self.analyzer.change_rate(fs)
        self.fs = fs
        return events

    def buffer(self, values: Signal) -> bool:
        """See `Analyzer.buffer`. After a failure all samples go through `feed`, to be counted."""
        return self._healthy_s is None and self.analyzer.buffer(values)

    def feed(self, values: Signal, lead_off: bool) -> Work[list[Event]]:
        t, seconds = self.analyzer.t, len(values) / self.fs
        try:
            self.analyzer.receive(values, lead_off)
            yield self.analyzer
            events = self.analyzer.take_events()
        except Exception as error:
            return self._restart(error, t + seconds)
        if self._healthy_s is not None:
            self._healthy_s += seconds
            if self._healthy_s >= RECOVERY_S:
                self._healthy_s = None
                events += self.report_fault("analysis_failed", False)
        return events

    def gap(self, seconds: float) -> list[Event]:
        return self._call(lambda: self.analyzer.gap(seconds), seconds)

    def end_signal(self) -> Work[list[Event]]:
        events = self._call(self.analyzer.close_signal)
        yield self.analyzer
        return events + self._call(self.analyzer.end_signal)

    def flush(self) -> list[Event]:
        events = self._call(self.analyzer.flush)
        self._healthy_s = None
        self.alarms.stop()  # The analyzer has done so, unless it crashed.
        return events + self.alarms.take()

    def start_again(self) -> None:
        """Go on after `flush` with a new analyzer, at the same time."""
        self._replace(self.analyzer.t)

    def relearn(self) -> list[Event]:
        def relearn() -> list[Event]:
            self.analyzer.relearn()
            return []

        return self._call(relearn)

    def set_limits(self, limits: Limits) -> list[Event]:
        self._limits = limits
        return self._call(lambda: self.analyzer.set_limits(limits))

    def set_standby(self, standby: bool) -> list[Event]:
        self.alarms.at = round(self.analyzer.t, 4)
        self.alarms.set_standby(standby)
        return self.alarms.take()

    def change_patient(self) -> list[Event]:
        """Go on with an analyzer that knows nothing of the patient so far."""
        self.alarms.at = round(self.analyzer.t, 4)
        self.alarms.forget_patient()
        events = self.alarms.take()
        self._replace(self.analyzer.t)
        return events

    def report_fault(self, name: str, active: bool, text: str = "") -> list[Event]:
        return self.analyzer.report_fault(name, active, text)

    def announce(self, name: str, text: str) -> list[Event]:
        self.alarms.at = round(self.analyzer.t, 4)
        self.alarms.announce(name, text)
        return self.alarms.take()

    def acknowledge(self, alarm_id: str | None) -> list[Event]:
        return self.analyzer.acknowledge(alarm_id)

    def _call(self, action: Callable[[], list[Event]], seconds: float = 0.0) -> list[Event]:
        t = self.analyzer.t
        try:
            return action()
        except Exception as error:
            return self._restart(error, t + seconds)

    def _restart(self, error: Exception, t: float) -> list[Event]:
        _log.debug("the analysis of %r failed", self.bed, exc_info=error)
        self._replace(t)
        self._healthy_s = 0.0
        text = f"Analysis failed and was restarted: {describe(error)}"
        return self.report_fault("analysis_failed", True, text)

    def _replace(self, t: float) -> None:
        self.analyzer = self._make(self.bed, self.fs, t)
        if self._limits is not None:
            self.analyzer.set_limits(self._limits)
        self.analyzer.alarms = self.alarms
