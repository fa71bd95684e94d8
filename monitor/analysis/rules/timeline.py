"""Running one bed's rules over its ticks, beats, seconds and outages, in the order of time."""

from collections import deque
from itertools import islice

from monitor.alarms.catalog import CATALOG, LETHAL
from monitor.alarms.condition import SAFE_BEATS
from monitor.alarms.limits import Limits
from monitor.alarms.manager import AlarmManager
from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.findings import FS, LABELS, Detection, LabelledBeat, Tick, Wave
from monitor.analysis.rules.af import AfRule
from monitor.analysis.rules.asystole import AsystoleRule
from monitor.analysis.rules.ectopy import EctopyRule
from monitor.analysis.rules.heart_rate import HeartRate
from monitor.analysis.rules.naming import RhythmNamer
from monitor.analysis.rules.noise import NoiseRule
from monitor.analysis.rules.rate import RateRule
from monitor.analysis.rules.rule import Rule, RuledBeat, Second
from monitor.analysis.rules.signal_loss import SignalLossRule
from monitor.analysis.rules.svt import SvtRule
from monitor.analysis.rules.usual_beat import UsualBeat
from monitor.analysis.rules.vf import VfRule
from monitor.analysis.rules.vt import VtRule
from monitor.analysis.rules.wide_complex import WideComplexRule
from monitor.analysis.signal_inputs import LOOK_AHEAD, TICK
from monitor.events import Beat, Label, Priority, Quality, Rhythm, Vitals

MAX_UNREADABLE = 0.5
"""A beat is readable if the signal network's probability of unreadable signal stays under this."""
_V = LABELS.index(Label.V)
_SURE_COMPLEX = 0.8
_WITHOUT_RATE = (Rhythm.ASYSTOLE, Rhythm.VF, Rhythm.UNREADABLE)
_TICKS_KEPT = 12 * FS // TICK


def _seconds(samples: int) -> float:
    """Return seconds to four places. With `round`, `analyze` takes 1% longer."""
    return (20_000 * samples + FS) // (2 * FS) / 10_000


class Rules:
    """Turns what the networks find into events, which gather in `alarms.events`."""

    def __init__(self, bed: str, limits: Limits, start: int) -> None:
        self.now = start
        """The present moment, as an index."""
        self.usual_beat = UsualBeat()
        self._bed, self._limits, self._heart_rate = bed, limits, HeartRate()
        self._ticks: deque[Tick] = deque(maxlen=_TICKS_KEPT)
        self._asystole, self._signal = (
            AsystoleRule(self.usual_beat, self._ticks),
            SignalLossRule(start),
        )
        self._vf, af, rate = VfRule(), AfRule(), RateRule(self._heart_rate)
        vt = VtRule(self._vf.vf)
        self._wide = WideComplexRule()
        rhythms = (
            self._asystole,
            self._vf,
            vt,
            self._wide,
            SvtRule(af.af),
            EctopyRule(vt.vt, self._vf.vf),
            rate,
            af,
        )
        found = [condition for rule in rhythms for condition in rule.conditions]
        self._high = [each for each in found if CATALOG[each.name].priority is Priority.HIGH]
        self._lethal = [each for each in self._high if each.name in LETHAL]
        self._noise = NoiseRule(self._asystole, self._high)
        self._rules: tuple[Rule, ...] = (*rhythms, self._noise)
        """They run in this order, so each sees the fresh findings of those before it."""
        self._conditions = [*self._signal.conditions, *self._noise.conditions, *found]
        self._namer = RhythmNamer(self._conditions)
        self._next_second = (start // FS + 1) * FS
        self._tick_end, self._start, self._end = start, start, float(start)
        self._last_beat: tuple[int, bool] | None = None
        """The index of the beat before, and whether it was readable."""
        self.report_to(AlarmManager(bed, limits))

    @property
    def may_learn(self) -> bool:
        """No high condition may be going on, so new beats can be taken as the patient's own."""
        return not any(condition.unresolved for condition in self._high)

    def report_to(self, alarms: AlarmManager) -> None:
        """Have this manager follow the rules' conditions."""
        self.alarms, alarms.t = alarms, self.now / FS
        alarms.follow(self._conditions)

    def set_limits(self, limits: Limits) -> None:
        """Judge by other limits from now on."""
        self._limits = limits
        self.alarms.set_limits(limits)

    def relearn(self) -> None:
        """Forget the size and shape of the patient's beats, as after electrodes are moved."""
        self.usual_beat.forget()
        self._wide.relearn()
        self._namer.beats, self._noise.has_seen_beats = 0, False

    def begin(self, index: int) -> None:
        """Note that there is signal from an index on."""
        self._start = index
        self._signal.change(index, None)
        self._asystole.count_from(index, beat=False)

    def add_waves(self, waves: list[Wave]) -> None:
        """Take the waves of the coming ticks."""
        self._wide.add_waves(waves, self.now)

    def begin_tick(self, tick: Tick, now: int, end: float) -> None:
        """Move on to the index `now`. Past the `end` of a stretch, the bed's time stands still."""
        self._ticks.append(tick)
        self._tick_end, self._end = now, end
        self._set_time(now if now <= end else int(end))

    def detected(self, beat: Detection) -> None:
        """Take a QRS complex, about 0.6 s after it."""
        self._asystole.on_detection(beat.position, self.now / FS, self._limits)

    def labelled(self, found: LabelledBeat, signal: SignalBuffer) -> None:
        """Give out a beat, and show it to the rules."""
        if self._vf.fibrillating:
            self._gap()
            return
        index, now_s, last = found.detection.position, self.now / FS, self._last_beat
        rr_s = last and _seconds(index - last[0])
        p = round(max(found.probabilities), 3)
        t, at = _seconds(index), self.alarms.at
        event = Beat(self._bed, t, at, found.label, p, rr_s, probabilities=found.probabilities)
        self.alarms.events.append(event)
        since = self._ticks_between(last[0] if last else index, index)
        readable = since[0].unreadable < MAX_UNREADABLE and (
            found.paced or found.label is not Label.Q
        )
        clean = readable and found.detection.p > _SURE_COMPLEX and since[0].vf < 0.3
        trusted = bool(last and last[1]) and readable and not found.detection.disputed
        trusted = trusted and all(tick.unreadable < MAX_UNREADABLE for tick in since)
        # An asystole is no interval of the rhythm that follows it.
        in_rhythm = rr_s and rr_s < self._limits.asystole_s
        counted = self._heart_rate.add(now_s, rr_s, trusted) if rr_s and in_rhythm else False
        reliance = readable, clean, trusted, found.detection.disputed, counted
        beat = RuledBeat(
            event.t,
            now_s,
            found.label,
            rr_s,
            found.paced,
            found.probabilities[_V],
            found.af,
            *reliance,
        )
        for rule in self._rules:
            rule.on_beat(beat, self._limits)
        self.alarms.update()
        self._last_beat = index, readable
        if readable:
            self._namer.add(beat)
        if clean and trusted and (found.label is Label.N or found.paced) and self.may_learn:
            self.usual_beat.add(signal, index)

    def end_tick(self) -> None:
        """Act on the time that has passed, once the tick's beats are known."""
        if self._asystole.on_tick(self._tick_end, self._end, self._limits):
            self._gap() if self._asystole.at_rail else self.alarms.update()
        if self.now >= self._next_second:
            # The network's first outputs are about the time before the stretch.
            ticks = self._ticks_between(max(self._start, self.now - LOOK_AHEAD - FS), self.now)
            vf, unreadable, *_ = (sum(column) / (FS // TICK) for column in zip(*ticks, strict=True))
            self._second(Second(self.now / FS, vf, unreadable))

    def outage(self, start: int, stop: int, quality: Quality) -> None:
        """Note that there was no signal from `start` up to `stop`."""
        self._gap()
        self._ticks.clear()
        self._asystole.at_rail = False
        self._signal.change(start, quality)
        lost = max(start, self._signal.lost_at or start)
        if lost <= stop and (lost > start or self._signal.shown is not quality):
            self._wait_until(lost)
            self._lose_signal()
        self._wait_until(stop)

    def finish(self) -> None:
        """Close what is still open, and end every alarm."""
        self._gap()
        self.alarms.stop()

    def _set_time(self, index: int) -> None:
        self.now, self.alarms.t = index, index / FS

    def _ticks_between(self, start: int, stop: int) -> list[Tick]:
        """Return the ticks that describe the signal between two indices, the latest first."""
        described = self._tick_end - LOOK_AHEAD - 1
        first, last = (max(0, described - index) // TICK for index in (stop, start))
        return list(islice(reversed(self._ticks), min(first, len(self._ticks) - 1), last + 1))

    def _wait_until(self, index: int) -> None:
        while self._next_second <= index:
            self._set_time(self._next_second)
            self._second(None)
        self._set_time(index)

    def _gap(self) -> None:
        self._last_beat = None
        for rule in self._rules:
            rule.on_gap(self.now / FS, self._limits)
        self.alarms.update()

    def _lose_signal(self) -> None:
        self._heart_rate.reset()
        self._signal.check(self.now, at_rail=False)
        for rule in self._rules:
            rule.on_signal_lost()
        for condition in self._noise.conditions:
            condition.clear()
        self.alarms.update()
        for condition in self._conditions:
            if CATALOG[condition.name].priority is not Priority.TECHNICAL:
                condition.lose(self.now / FS)
        self.alarms.update()

    def _second(self, second: Second | None) -> None:
        self._next_second += FS
        self._signal.check(self.now, at_rail=self._asystole.at_rail)
        if second:
            for rule in self._rules:
                rule.on_second(second, self._limits)
            stopped = (
                self._asystole.asystole.present
                and self._asystole.beatless_s > self._limits.asystole_s
            )
            if stopped or self._vf.vf.present or self._asystole.at_rail:
                self._heart_rate.reset()
        self._lapse(self._quality())
        self.alarms.update()
        self.alarms.events.append(self._vitals())

    def _lapse(self, quality: Quality) -> None:
        """Make each condition that is no longer confirmed absent, or else unknown."""
        t, readable = self.now / FS, quality is Quality.GOOD
        for condition in self._conditions:
            if not condition.unresolved:
                condition.known = readable
            elif not condition.present or condition.until_s <= t:
                priority = CATALOG[condition.name].priority
                over = condition.safe_beats >= SAFE_BEATS if priority is Priority.HIGH else readable
                replaced = any(each.present and each.until_s > t for each in self._lethal)
                if over or replaced or priority is Priority.TECHNICAL:
                    condition.clear()
                else:
                    condition.lose(t)

    def _quality(self) -> Quality:
        if self._signal.shown or self._asystole.at_rail:
            return self._signal.shown or Quality.LEAD_OFF
        unreadable = self._noise.noise.present or self._noise.low_signal.present
        return Quality.NOISY if unreadable else Quality.GOOD

    def _vitals(self) -> Vitals:
        t, quality = self.now / FS, self._quality()
        bpm = self._heart_rate.bpm(t)
        rhythm = self._namer.name([] if bpm is None else self._heart_rate.intervals_s)
        if quality in (Quality.NO_DATA, Quality.LEAD_OFF) and rhythm not in _WITHOUT_RATE:
            rhythm = Rhythm.UNREADABLE
        hr = None if bpm is None or rhythm in _WITHOUT_RATE else round(bpm)
        return Vitals(self._bed, t, self.alarms.at, hr, rhythm, quality)
