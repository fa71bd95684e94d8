"""Everything that a screen can show of one bed."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.analysis.findings import FS
from monitor.events import Alarm, Beat, Event, Label, Quality, Vitals
from monitor.runtime.station.alerts import Alerts
from monitor.runtime.station.display_filter import DisplayFilter
from monitor.runtime.station.gain import AutoGain
from monitor.runtime.station.playhead import Playhead
from monitor.runtime.station.ring import Values
from monitor.runtime.station.settings import BedSettings
from monitor.runtime.station.standby import Standby
from monitor.runtime.station.trace import HISTORY_S, TraceHistory
from monitor.runtime.station.trend import Trend
from monitor.sources.base import Samples, Source
from replay.recording import Signal, StreamInfo

STALE_S = 3.0
"""Numbers go when no sample has come for this long, or no vitals for this much signal."""

BEAT_PICTURE_S = (-0.3, 0.5)
"""Where a picture of one beat begins and ends, counted from the R peak."""

_BATCH_S = 1.0


class AbnormalBeat(NamedTuple):
    """One beat, cut out of the trace."""

    t: float
    label: Label
    samples: Values


class BedState:
    """Samples wait, for at most a second of signal, until `update_trace` filters them.

    Without `keeps_trace` they are not kept at all, which spares a ward without screens the work.
    """

    def __init__(
        self,
        name: str,
        source: Source,
        is_latched: Callable[[str], bool],
        configured: BedSettings | None = None,
        *,
        wall_clock: Callable[[], float] = time.time,
        keeps_trace: bool = True,
    ) -> None:
        self.name, self.keeps_trace = name, keeps_trace
        self.configured = configured or BedSettings()
        """What the ward file and the command line set."""
        self.settings = self.configured
        """What holds now."""
        self.standby: Standby | None = None
        self.began = wall_clock()
        """The Unix time at which the bed was added. Before it, the bed's time is negative."""
        self.admitted: float | None = None
        self.admitted_t = 0.0
        """When the patient last changed, as a Unix time if that is known, and as the bed's time."""
        self.source, self.transport = source, source.transport
        self.info: StreamInfo | None = None
        self.status = "starting"
        self.ended = False
        self.t = 0.0
        self.history = TraceHistory(HISTORY_S if keeps_trace else 1)
        self.gain = AutoGain()
        self.trend = Trend()
        self.alerts = Alerts(is_latched)
        self.counts: Counter[Label] = Counter()
        self.abnormal: AbnormalBeat | None = None
        """The latest S, V or F beat."""
        self._block_s = 0.0
        self._playhead = Playhead()
        self._vitals: Vitals | None = None
        self._pending_abnormal: Beat | None = None
        self._filter: DisplayFilter | None = None
        self._waiting: list[Signal] = []
        self._sampled_at: float | None = None
        self._wall_clock, self._epoch = wall_clock, self.began
        self._second = 0

    @property
    def calibrated(self) -> bool:
        """The trace is in millivolts."""
        return self.info is not None and self.info.calibrated

    @property
    def simulated(self) -> bool:
        """There is no real patient behind the signal."""
        return self.info is not None and self.info.simulated

    @property
    def failed(self) -> bool:
        """The source has given up, while other beds go on."""
        return self.status.startswith("failed")

    @property
    def paused(self) -> bool:
        """This is a replay that has been paused."""
        return self.transport is not None and self.transport.paused and not self.ended

    def idle_reason(self, now: float) -> str | None:
        """Say why nothing is known of the patient at the monotonic time `now`, if that is so."""
        if self.ended:
            return "Ended"
        if self.standby:
            return "Standby"
        if self.paused:
            return "Paused"
        quality = self._vitals.quality if self._vitals else Quality.GOOD
        alarms = {alert.name for alert in self.alerts.current()}
        if self._sampled_at is None and "no_data" not in alarms:
            return "Waiting for signal"
        if self.is_silent(now) or "no_data" in alarms or quality is Quality.NO_DATA:
            return "No signal"
        return "Lead off" if "lead_off" in alarms or quality is Quality.LEAD_OFF else None

    def is_silent(self, now: float) -> bool:
        """Tell whether no sample has come lately, at the monotonic time `now`."""
        return self._sampled_at is None or now - self._sampled_at > STALE_S

    def vitals(self, now: float) -> Vitals | None:
        """Return the latest vitals, unless they are stale."""
        fresh = self._vitals is not None and self.t - self._vitals.t <= STALE_S
        return self._vitals if fresh and not self.idle_reason(now) else None

    def hold_while_paused(self, now: float) -> None:
        """Call this every frame, so that a replay's pause is not taken for silence."""
        if self.paused and self._sampled_at is not None:
            self._sampled_at = now

    def edge(self, now: float) -> float:
        """Bring the trace up to date, and return the time at which a moving one ends."""
        self.update_trace()
        speed = self.transport.speed if self.transport is not None else 1.0
        return self._playhead.move(now, self.history.newest, self._block_s, speed or 1.0)

    def pvcs_per_minute(self) -> int:
        """Count the V beats of the last minute."""
        return sum(label is Label.V for _, label in self.history.beats(self.t - 60, self.t + 1))

    def time_of(self, t: float) -> float:
        """Return the Unix time of a recent time of the bed, or of one from before a restart."""
        if t < 0:
            return self.began + t
        speed = 1.0 if self.transport is None else self.transport.speed or math.inf
        return self._wall_clock() - max(0.0, self.t - t) / speed

    def timestamp(self, t: float) -> str:
        """Name a moment: by its place in the recording for a replay, else by the time of day."""
        if self.transport is not None and t >= 0:
            return duration(self.transport.recording_time(t))
        return time.strftime("%H:%M:%S", time.localtime((self.began if t < 0 else self._epoch) + t))

    def change_patient(self, patient: str) -> None:
        """Take another patient, or none, and forget what was shown of the one before."""
        self.end_segment()
        self.settings = replace(self.settings, patient=patient)
        self.admitted, self.admitted_t = self._wall_clock(), self.t
        self.history = TraceHistory(HISTORY_S if self.keeps_trace else 1)
        self.history.skip_to(self.t)
        self.trend, self.abnormal, self._vitals = Trend(self.t), None, None
        self.counts.clear()
        self.alerts.forget_patient()
        self.alerts.advance(self.t)

    def set_info(self, info: StreamInfo) -> None:
        """Take the format of the samples that follow."""
        if self.info is not None and info.fs != self.info.fs:
            self.end_segment()
        self.info = info

    def add_samples(self, t: float, samples: Samples, now: float) -> None:
        """Take samples, the first of them at the bed's time `t`."""
        if self.info is None or not len(samples.values):
            return
        fs = self.info.fs
        if self._sampled_at is None:
            self.trend.delay(self._wall_clock() - self.began)
        if not self.keeps_trace:
            self.t, self._sampled_at = t + len(samples.values) / fs, now
            return
        if self._filter is None or abs(t - self.t) > 2 / fs:
            self.end_segment()
            self._filter = DisplayFilter(fs, t, self.history.write)
        lost = samples.lead_off
        self._waiting.append(np.full(len(samples.values), np.nan) if lost else samples.values)
        self._block_s = len(samples.values) / fs
        self.t = t + self._block_s
        self._sampled_at = now
        # Kept steady, or every time on the screen would flicker between two seconds.
        if abs((epoch := self._wall_clock() - self.t) - self._epoch) > 2:
            self._epoch = epoch
        if self.t - self._filter.t >= _BATCH_S:
            self.update_trace()

    def add_gap(self, t: float, seconds: float) -> None:
        """Let time pass without samples."""
        self.end_segment()
        self.t = t + seconds
        self.alerts.preserve(self.history, self.t)
        self.history.skip_to(self.t)
        self.alerts.advance(self.t)

    def add_events(self, events: Sequence[Event]) -> None:
        """Take what the analysis found."""
        for event in events:
            if isinstance(event, Alarm):
                self.alerts.add(event)
                self.trend.add_mark(event)
            elif isinstance(event, Vitals):
                self._vitals = event
                self.trend.add_rate(event.t, event.hr)
                if self.standby:
                    self.standby.add_vitals(event)
                if self.keeps_trace and event.quality is not Quality.GOOD:
                    self.gain.disturb(event.t)
            else:
                self._add_beat(event)
        self.alerts.advance(math.inf if self.ended else self.t)

    def end(self) -> None:
        """Take the end of the source. Only latched alarms are current from here on."""
        self.end_segment()
        self.ended = True
        self.alerts.advance(math.inf)

    def restart(self, now: float) -> None:
        """Go live again after `end`, without the numbers from before it."""
        self.ended, self._vitals, self._sampled_at = False, None, now

    def end_segment(self) -> None:
        """Finish the trace, because the signal does not go on from here."""
        self.update_trace()
        if self._filter is not None:
            self._filter.flush()
            self._filter = None
            self.history.add_break(self.t)
        self._cut_abnormal(finished=True)

    def update_trace(self) -> None:
        """Bring the trace and its gain up to date."""
        if self._filter is None or not self._waiting:
            return
        if int(self.t) != self._second:
            self.alerts.preserve(self.history, self.t)
        self._filter.feed(np.concatenate(self._waiting))
        self._waiting.clear()
        if not self._filter.in_segment:
            self.history.skip_to(self.t)
        self._cut_abnormal(finished=False)
        self._follow_gain()

    def _add_beat(self, beat: Beat) -> None:
        self.trend.add_beat(beat.t, beat.label)
        self.counts[beat.label] += 1
        if not self.keeps_trace:
            return
        self.history.add_beat(beat.t, beat.label, beat.rr is not None, beat.probabilities)
        if beat.label in (Label.S, Label.V, Label.F):
            self._cut_abnormal(finished=False)
            self._pending_abnormal = beat

    def _cut_abnormal(self, finished: bool) -> None:
        beat = self._pending_abnormal
        if beat is not None and (finished or beat.t + BEAT_PICTURE_S[1] <= self.history.newest):
            first, stop = (round((beat.t + offset) * FS) for offset in BEAT_PICTURE_S)
            self.abnormal = AbnormalBeat(beat.t, beat.label, self.history.samples(first, stop))
            self._pending_abnormal = None

    def _follow_gain(self) -> None:
        newest = int(self.history.newest)
        if not newest:
            self.gain.preview(self.history.samples(0, FS), self.calibrated)
        for second in range(max(self._second, newest - 60), newest):
            # Labels come late, so a second counts as beating if those just before it were.
            beats = self.history.beats(second - 3, second + 1)
            samples = self.history.samples(second * FS, (second + 1) * FS)
            self.gain.add_second(second + 1, samples, bool(beats), self.calibrated)
        self._second = newest


def duration(seconds: float) -> str:
    """Return ``m:ss``, or ``h:mm:ss`` from an hour on."""
    minutes, second = divmod(max(0, int(seconds + 1e-3)), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"
