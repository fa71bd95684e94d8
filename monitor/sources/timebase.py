"""Giving a device's samples their rate, and accounting for the time that it loses.

Nothing here reads a clock: every call is told when its samples arrived.
"""

import numpy as np

from monitor.sources.base import Fault, Gap, Item, Samples, Status
from monitor.sources.decoders.base import Format
from monitor.sources.rate_meter import MAX_MEASURED_HZ, MIN_RATE_HZ, RateMeter, in_range, round_rate
from replay.recording import StreamInfo

MEASURE_S = 1.5
"""How long the first samples wait while an unknown rate is measured."""

_WRONG_RATE_SHARE = 0.05
_RIGHT_AGAIN_SHARE = 0.04
_FIRST_CORRECTION_SHARE = 0.015
"""The first, short measurement is replaced if the arrival rate proves to be this far from it."""
_LATER_CORRECTION_SHARE = 0.03
"""Each change of rate breaks the signal, so later ones need a larger error."""
_REVIEW_AFTER_S = 5.0
_AGREEING_REVIEWS = 4
"""Reviews in a row, a second apart, that must agree before anything changes."""

_SILENCE_S = 0.25
_CATCH_UP_S = 0.25
"""After a silence, how long samples wait to show whether the missing ones were only late."""
_MIN_LOSS_S = 0.75
"""Without a counter, a shorter loss cannot be told from a busy host."""
_GIVE_UP_S = 3.0
_RAILED_S = 0.5
_PROVISIONAL_RATE_HZ = 250.0


class TimeBase:
    """Turns decoded samples into a source's items.

    Parameters
    ----------
    rate
        The rate that the user stated, if any.
    serial
        The link keeps the device's pace and can lose samples unnoticed, unlike a pipe or socket.
    """

    def __init__(self, rate: float | None, *, serial: bool) -> None:
        self._stated = rate
        self._serial = serial
        self._format = Format()
        self.fs: float | None = None
        """The rate in use, once it is known."""
        self._origin = ""
        self._info: StreamInfo | None = None
        self._meter = RateMeter()
        self._held: list[Samples] = []
        self._held_since = 0.0
        self._arrived: float | None = None
        self._covered: float | None = None
        """The moment up to which time has been passed on, as samples or as a gap."""
        self._resuming = self._reconnected = self._wrong = False
        self._reviewed = 0.0
        self._disagreements = 0
        self._tolerance = _FIRST_CORRECTION_SHARE
        self._last_silence = self._silent_at = 0.0
        self._value = self._moved = 0.0
        self.problem = ""
        """Why the rate cannot be measured."""

    def push(self, now: float, runs: list[Samples], form: Format) -> list[Item]:
        """Take the samples that arrived at `now`. Call it with none, too, while all is quiet."""
        if runs:
            if form != self._format:
                self._describe(form)
            self._note_arrival(now, runs)
            if not self._held:
                self._held_since = now
            self._held += runs
        if not self._held or (self._resuming and now - self._held_since < _CATCH_UP_S):
            return []
        if self.fs is None and not self._measure(now):
            return self._while_unknown()
        return self._release() + self._review(now)

    def flush(self) -> list[Item]:
        """Return what is held, because the connection has ended. More may follow a gap."""
        if self._held and self.fs is None:
            self._measure(self._held_since + 2 * _GIVE_UP_S, ended=True)
        items = self._release() if self._held and self.fs else []
        self._held, self._reconnected = [], True
        return items

    def _describe(self, form: Format) -> None:
        changed, self._format = form.rates != self._format.rates, form
        if self._stated:
            self.fs, self._origin = self._stated, "as stated"
        elif len(form.rates) == 1:
            self.fs, self._origin = form.rates[0], form.rate_origin
        elif changed:
            self.fs = None

    def _note_arrival(self, now: float, runs: list[Samples]) -> None:
        count = sum(len(run.values) for run in runs)
        fs = self.fs or _PROVISIONAL_RATE_HZ
        silence = 0.0 if self._arrived is None else now - self._arrived
        broken = self._serial and silence - np.isfinite(runs[0].values).sum() / fs > _SILENCE_S
        if self._covered is not None and (self._reconnected or broken):
            self._resuming = True
        # A silence no longer than the last one is only that of a device that sends in batches.
        stalled = broken and silence > max(_MIN_LOSS_S, 1.25 * self._last_silence)
        if self._reconnected or silence > _GIVE_UP_S or stalled:
            self._meter.reset()
        if silence > _SILENCE_S or now - self._silent_at > _SILENCE_S:
            self._last_silence, self._silent_at = silence, now
        if self._covered is None:
            self._reconnected = False
        self._arrived = now
        if not runs[0].values[0] == runs[-1].values[-1] == self._value:
            self._value, self._moved = runs[-1].values[-1], now
        railed = self.fs and not self._stated and now - self._moved > _RAILED_S
        if (railed or any(run.lead_off for run in runs)) and not self._format.rates:
            self._meter.reset()  # a sketch prints "!", "0" and "1023" at paces of their own
        else:
            self._meter.add(now, count)

    def _measure(self, now: float, *, ended: bool = False) -> bool:
        """Settle the rate, if enough has arrived."""
        rates = self._format.rates
        pace = self._meter.rate() if self._meter.span >= MEASURE_S else None
        if pace is None and now - self._held_since < (MEASURE_S if rates else 2 * _GIVE_UP_S):
            return False
        if rates:
            self.fs = self._nearest(pace or self._meter.rate() or rates[0])
        elif pace is not None and in_range(pace):
            self.fs = round_rate(pace)
        else:
            how = "in bursts" if pace is None or ended else f"at {pace:.0f} a second"
            self.problem = (
                f"samples arrive {how}, which does not tell their rate (an ECG has "
                f"{MIN_RATE_HZ:g} to {MAX_MEASURED_HZ:g} a second); give it with --rate"
            )
            self._held = []
            self._meter.reset()
            return False
        self._origin, self.problem = "measured", ""
        if pace is not None and abs(pace / self.fs - 1) > 2 * _WRONG_RATE_SHARE:
            self._origin = self._format.rate_origin
        return True

    def _nearest(self, pace: float) -> float:
        """Return the one of the format's rates that `pace` points to."""
        rate = min(self._format.rates, key=lambda rate: abs(pace / rate - 1))
        return rate if abs(pace / rate - 1) <= 2 * _WRONG_RATE_SHARE else self._format.rates[0]

    def _while_unknown(self) -> list[Item]:
        """Pass on a lead that is off at once, though no rate can be measured from it."""
        if self._format.rates or not any(run.lead_off for run in self._held):
            return [Status(self.problem)] if self.problem and not self._held else []
        self._origin = "assumed until it can be measured"
        self._held = [Samples(np.empty(0), lead_off=True)]
        if self._covered is None:
            self._covered = self._held_since - 1 / _PROVISIONAL_RATE_HZ
        return self._release()

    def _release(self) -> list[Item]:
        fs, form, runs, self._held = self.fs or _PROVISIONAL_RATE_HZ, self._format, self._held, []
        assert self._arrived is not None
        items: list[Item] = []
        elapsed = 0.0 if self._covered is None else self._arrived - self._covered
        if self._resuming:
            items += self._gap_before(runs, elapsed, fs)
            elapsed = self._arrived - self._held_since
        notes = (f"rate {self._origin}", *form.notes)
        info = StreamInfo(fs, form.millivolts is not None, form.lead, notes=notes)
        if info != self._info:
            self._info = info
            items += [info, Status(f"{form.device} at {fs:g} Hz, {self._origin}")]
        self._covered = self._arrived
        if not self._stated and not form.rates and any(run.lead_off for run in runs):
            self._covered -= _time_lead_off(runs, elapsed * fs) / fs
        scale = form.millivolts or 1.0
        with np.errstate(over="ignore"):
            return items + [Samples(r.values * scale, r.lead_off) for r in runs if len(r.values)]

    def _gap_before(self, runs: list[Samples], elapsed: float, fs: float) -> list[Item]:
        """Return the gap, if any, before `runs`, which end `elapsed` after the last samples."""
        reconnected, self._resuming, self._reconnected = self._reconnected, False, False
        first, period = runs[0], self._format.period
        known = np.flatnonzero(np.isfinite(first.values) | first.lead_off)
        counted = int(known[0]) if len(known) else len(first.values)
        missing = elapsed * fs - sum(len(run.values) for run in runs)
        shortest = _MIN_LOSS_S * fs
        if period and not reconnected:
            # The counter cannot show how often it wrapped around, so the elapsed time tells that.
            turns = round(missing / period) if counted or missing >= shortest else 0
            missing = max(0, turns) * period
            if not missing and counted < shortest:
                return []
        elif counted + missing < shortest and not reconnected:
            return []
        # A long loss is a gap and not NaNs, since the bed has advanced its time while waiting.
        runs[0] = Samples(first.values[counted:], first.lead_off)
        return [Gap(max(0.0, counted + missing) / fs)]

    def _review(self, now: float) -> list[Item]:
        """Once a second, compare the rate in use with the lasting pace."""
        if now - self._reviewed < 1 or self._meter.span < _REVIEW_AFTER_S or self.fs is None:
            return []
        self._reviewed, pace = now, self._meter.rate()
        if pace is None:
            return []
        error, better = abs(pace / self.fs - 1), self.fs
        if not self._stated and self._format.rates:
            better = self._nearest(pace)
        elif not self._stated and error > self._tolerance and in_range(pace):
            better = round_rate(pace)
        wrong = self._serial and abs(pace / better - 1) > (
            _RIGHT_AGAIN_SHARE if self._wrong else _WRONG_RATE_SHARE
        )
        self._disagreements = (
            self._disagreements + 1 if (better, wrong) != (self.fs, self._wrong) else 0
        )
        if self._disagreements < _AGREEING_REVIEWS:
            return []
        if better != self.fs:
            self.fs, self._origin, self._tolerance = better, "measured", _LATER_CORRECTION_SHARE
        changed, self._wrong, self._disagreements = wrong != self._wrong, wrong, 0
        # The stated rate may be the source's own `rate=`, which `--rate` does not override.
        advice = "remove the rate that you gave, or make it" if self._stated else "give --rate"
        text = (
            f"the device sends {pace:.0f} samples a second, not {better:g}, so heart rates are "
            f"wrong; {advice} {pace:.0f}"
        )
        return [Fault("wrong_rate", wrong, text if wrong else "")] if changed else []


def _time_lead_off(runs: list[Samples], due: float) -> float:
    """Size the runs with a lead off so that `runs` hold `due` samples; return what is left over."""
    due -= sum(len(run.values) for run in runs if not run.lead_off)
    places = [place for place, run in enumerate(runs) if run.lead_off]
    each = max(0, round(due / len(places)))
    for place in places:
        runs[place] = Samples(np.full(each, np.nan), lead_off=True)
    return due - each * len(places)
