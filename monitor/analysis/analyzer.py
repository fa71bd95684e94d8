"""The causal core: samples in, events out."""

import math
from collections.abc import Callable, Generator, Iterable
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from monitor.alarms.limits import Limits
from monitor.alarms.manager import AlarmManager
from monitor.analysis.classifiers import load_model
from monitor.analysis.continuity import Continuity
from monitor.analysis.core import Core, advance
from monitor.analysis.findings import FS
from monitor.analysis.model import Model
from monitor.analysis.resample import Resampler
from monitor.analysis.rules import Rules
from monitor.analysis.signal_inputs import TICK
from monitor.analysis.waves import BeatWaves, MedianBeat
from monitor.events import Event, Quality
from replay.errors import InputError
from replay.recording import Signal

MIN_RATE_HZ, MAX_RATE_HZ = 50, 192_000
_BLOCK_S = 240
_NOTHING: Signal = np.empty(0)


class Analyzer:
    """Finds the beats, rhythm and alarms in one lead of ECG.

    It reads no clock and does no I/O once it is made. How the samples are cut into chunks changes
    nothing in the events but `at`.

    Parameters
    ----------
    fs
        Samples a second.
    bed
        The name that the events carry.
    model
        The file of a beat classifier to use in place of the shipped one.
    limits
        Alarm limits to use in place of the defaults.
    start
        The time of the first sample, in seconds.

    Attributes
    ----------
    on_beat_waves
        If set, it is called for each beat, in order, with the boundaries of its waves. They are
        known up to 2.5 s after the R peak, and at the latest in `flush`.
    """

    def __init__(
        self,
        fs: float,
        *,
        bed: str = "ecg",
        model: str | Path | Model | None = None,
        limits: Limits | None = None,
        start: float = 0.0,
    ) -> None:
        self._set_rate(fs, start)
        self._rules = Rules(bed, limits or Limits(), self._origin_index)
        self._core = Core(self._rules, model if isinstance(model, Model) else load_model(model))
        self.on_beat_waves: Callable[[BeatWaves], None] | None = None
        self._resampler: Resampler | None = None
        self._pending: list[Signal] = []
        self._pending_size = 0
        self._ended = False

    @property
    def t(self) -> float:
        """Seconds of signal that have arrived, gaps included."""
        return self._origin + (self._taken + self._pending_size) / self._fs

    @property
    def dominant_beat(self) -> Signal | None:
        """The patient's usual beat at 360 Hz, from 0.3 s before the R peak to 0.4 s after."""
        return self._rules.usual_beat.signal

    @property
    def median_beat(self) -> MedianBeat | None:
        """The beat on which the latest vitals' intervals were measured, with its boundaries."""
        return self._core.meter.median_beat

    @property
    def alarms(self) -> AlarmManager:
        """The bed's alarms, which a ward hands on to a new analyzer. Not a stable interface."""
        return self._rules.alarms

    @alarms.setter
    def alarms(self, alarms: AlarmManager) -> None:
        self._rules.report_to(alarms)

    def feed(self, samples: ArrayLike, *, lead_off: bool = False) -> list[Event]:
        """Take the next samples, in any unit, and return the events that they complete.

        They may be a column of shape (n, 1). A lost sample is NaN or None. `lead_off` says that
        the device flagged these samples.
        """
        self._check_open()
        try:
            values = np.array(samples, dtype=np.float64, ndmin=1)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"samples must be numbers: {error}") from error
        if values.shape[1:] == (1,):
            values = values[:, 0]
        if values.ndim != 1:
            raise InputError(f"samples must be one lead, not an array of shape {values.shape}")
        if not (lead_off and len(values)) and self.buffer(values):
            return []
        self.receive(values, lead_off)
        analyse_together([self])
        return self.take_events()

    def buffer(self, values: Signal) -> bool:
        """Keep samples for later if they can complete no event, and return whether it did.

        This, `receive`, `analyse_together` and `take_events` are the parts of `feed`, for a ward
        that batches its beds. They take an array that the caller leaves alone afterwards, and are
        not a stable interface.
        """
        size = self._pending_size + len(values)
        reached = self._origin_index + (self._taken + size) * FS / self._fs
        # Small chunks are far cheaper taken together.
        if self._resampler is None or reached >= self._core.next_tick:
            return False
        if len(values):
            self._pending.append(values)
            self._pending_size = size
        return True

    def idle_samples(self, t: float) -> int:
        """Return how many samples from `t` seconds on can complete no event. Not stable either."""
        past_tick = (t * FS + 0.01) % TICK
        if self._resampler is None or past_tick < self._resampler.delay:
            return 0
        return int((TICK - past_tick) * self._fs / FS)

    def receive(self, values: Signal, lead_off: bool) -> None:
        """Take samples, along with those that were buffered, and leave their last ticks waiting."""
        arrived = self._taken + self._pending_size + len(values)
        self.alarms.at = round(self._origin + arrived / self._fs, 4)
        if lead_off and len(values):
            self._take_pending()
            self._take(np.full(len(values), np.nan), Quality.LEAD_OFF)
        else:
            self._pending.append(values)
            self._take_pending()

    def close_signal(self) -> list[Event]:
        """Leave the stream's last ticks waiting, as `receive` does. `end_signal` must come next."""
        self._close(self.t)
        return self.take_events()

    def end_signal(self) -> list[Event]:
        """Do the analysis that `flush` begins with, which must come next."""
        self._settle(self.t)
        return self.take_events()

    def take_events(self) -> list[Event]:
        """Return the new events, or raise what stopped the analysis."""
        if self._core.error:
            raise self._core.error
        return self._core.meter.measure(self.alarms.take(), self.on_beat_waves)

    stow = buffer  # Its name in the first release.

    def steps(self, values: Signal, lead_off: bool) -> Generator[Any, Any, list[Event]]:
        """Deprecated. It does what `feed` does, as a generator that never pauses."""
        from monitor.compat.names import as_steps

        return as_steps("Analyzer.steps", lambda: self.feed(values, lead_off=lead_off))

    def last_steps(self) -> Generator[Any, Any, list[Event]]:
        """Deprecated. It does the analysis that `flush` begins with, as such a generator."""
        from monitor.compat.names import as_steps

        return as_steps("Analyzer.last_steps", self.end_signal)

    def gap(self, seconds: float) -> list[Event]:
        """Note that time passed without samples. No interval spans a gap, even one of 0 s."""
        self._check_open()
        if not 0 <= seconds < math.inf:
            raise InputError(f"a gap must last 0 s or more, not {seconds}")
        at = self.t + seconds
        self._settle(at)
        self._set_rate(self._fs, at)
        self._outage(Quality.NO_DATA)
        return self.take_events()

    def change_rate(self, fs: float) -> list[Event]:
        """Go on at another sample rate."""
        _check_rate(fs)
        if fs == self._fs:
            return []
        events = self.gap(0)
        self._set_rate(fs, self.t)
        return events

    def flush(self) -> list[Event]:
        """End the stream, and return its last events."""
        if self._ended:
            return []
        self._ended = True
        self._settle(self.t)
        self._rules.finish()
        events = self.take_events()
        self._core.meter.finish(self.on_beat_waves)
        return events

    def acknowledge(self, alarm_id: str | None = None) -> list[Event]:
        """Acknowledge one alarm, or all."""
        self.alarms.at = round(self.t, 4)
        self.alarms.acknowledge(alarm_id)
        return self.take_events()

    def report_fault(self, name: str, active: bool, text: str = "") -> list[Event]:
        """Start or end a technical alarm whose cause lies outside the signal."""
        self.alarms.at = round(self.t, 4)
        self.alarms.report_fault(name, active, text)
        return self.take_events()

    def set_limits(self, limits: Limits) -> list[Event]:
        """Go on with other alarm limits. A latched alarm stays latched."""
        self.alarms.at = round(self.t, 4)
        self._rules.set_limits(limits)
        return self.take_events()

    def relearn(self) -> None:
        """Learn the dominant beat afresh, as after electrodes are moved."""
        self._core.relearn()

    def _check_open(self) -> None:
        if self._ended:
            raise InputError("this Analyzer has been flushed; make a new one for a new stream")

    def _set_rate(self, fs: float, now: float) -> None:
        _check_rate(fs)
        self._fs, self._origin, self._taken = fs, now, 0
        self._origin_index = round(now * FS)
        self._continuity = Continuity(fs)

    def _close(self, at: float) -> None:
        self.alarms.at = round(at, 4)
        self._take_pending()
        self._close_stretch()

    def _settle(self, at: float) -> None:
        self._close(at)
        self._core.end()

    def _take_pending(self) -> None:
        values = np.concatenate(self._pending, dtype=np.float64) if self._pending else _NOTHING
        self._pending, self._pending_size = [], 0
        self._take(values, Quality.NO_DATA)

    def _take(self, values: Signal, loss: Quality) -> None:
        size = round(_BLOCK_S * self._fs)
        for first in range(0, len(values), size):
            if first:
                advance([self._core])
            for run, quality in self._continuity.split(values[first : first + size], loss):
                if quality is Quality.GOOD:
                    self._add(run)
                elif self._resampler is not None:
                    self._close_stretch()
                    self._core.end()
                self._taken += len(run)
                if quality is not Quality.GOOD:
                    self._outage(quality)

    def _add(self, run: Signal) -> None:
        if self._resampler is None:
            self._resampler = Resampler(self._fs, FS, self._taken)
            self._core.begin(self._rules.now)
        self._core.add(self._resampler.feed(run))

    def _close_stretch(self) -> None:
        if self._resampler is not None:
            self._core.add(self._resampler.flush())
            self._resampler = None
            self._core.close()

    def _outage(self, quality: Quality) -> None:
        stop = self._origin_index + math.ceil(self._taken / (self._fs / FS))
        self._rules.outage(self._rules.now, max(self._rules.now, stop), quality)


def analyse_together(analyzers: Iterable[Analyzer]) -> None:
    """Analyse what the analyzers have received, with one call of each network for all of them."""
    advance([analyzer._core for analyzer in analyzers])


def _check_rate(fs: object) -> None:
    if not isinstance(fs, Real):
        raise InputError(f"the sample rate must be a number, not {fs!r}")
    if not MIN_RATE_HZ <= float(fs) <= MAX_RATE_HZ:
        raise InputError(
            f"a sample rate of {fs:g} Hz cannot be analysed; "
            f"it must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
        )
