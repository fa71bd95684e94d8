"""Running the alarm rules over beats, waveform scores and outages, in the order of time.

Everything happens at an index of the signal, and in the order of those indices, so the events do
not depend on where spans are cut. A timer goes before a beat that is due at the same index.
"""

from collections.abc import Iterator
from operator import attrgetter

from monitor.alarms.catalog import CATALOG
from monitor.alarms.condition import Status
from monitor.alarms.limits import Limits
from monitor.alarms.manager import AlarmManager
from monitor.analysis.findings import FS, FoundBeat, ProvisionalBeat, Span
from monitor.analysis.model import Model, shipped_model
from monitor.analysis.rhythm.af import AfDetector, Interval
from monitor.analysis.rhythm.baseline import BaselineState
from monitor.analysis.rhythm.naming import RhythmNamer
from monitor.analysis.rhythm.rule import ReportedBeat, RhythmState, Rule
from monitor.analysis.rhythm.rules.af import AfRule
from monitor.analysis.rhythm.rules.asystole import AsystoleRule
from monitor.analysis.rhythm.rules.ectopy import EctopyRule
from monitor.analysis.rhythm.rules.noise import NoiseRule
from monitor.analysis.rhythm.rules.rate import RateRule
from monitor.analysis.rhythm.rules.signal_loss import SignalLossRule
from monitor.analysis.rhythm.rules.svt import SvtRule
from monitor.analysis.rhythm.rules.vf import VfRule
from monitor.analysis.rhythm.rules.vt import VtRule
from monitor.analysis.rhythm.waveform import Waveform, WaveformScores
from monitor.analysis.steps import Steps
from monitor.events import Beat, Label, Priority, Quality, Rhythm, Vitals

_SURE_S_PROBABILITY = 0.95
"""The classifier is seldom this sure of an S beat in true AF, so such a label stands."""
_WITHOUT_RATE = (Rhythm.ASYSTOLE, Rhythm.VF, Rhythm.UNREADABLE)
_DUE = attrgetter("due")


def _seconds(samples: int) -> float:
    return round(samples / FS, 4)


def _intervals(beats: list[FoundBeat], first: int) -> Iterator[Interval]:
    """Yield what AF is told of the beats from `first` on, if all of them stand as they are."""
    for place in range(first, len(beats)):
        beat = beats[place]
        yield _seconds(beat.index - beats[place - 1].index), beat.label in (Label.V, Label.F)


class RhythmAnalyzer:
    """Turns what the beat stages find into events, which gather in `alarms.events`.

    `start` is the bed's first index. `waveform` and `af` replace the shipped networks.
    """

    def __init__(
        self,
        bed: str,
        limits: Limits,
        start: int,
        *,
        waveform: Model | None = None,
        af: Model | None = None,
    ) -> None:
        self._bed = bed
        state = RhythmState(limits, Waveform(waveform or shipped_model("waveform")), start)
        self._state, self._af = state, AfDetector(af or shipped_model("af"))
        self._asystole, self._signal = AsystoleRule(state), SignalLossRule(state)
        self._vf, self._noise, self._vt = VfRule(state), NoiseRule(state), VtRule(state)
        self._rules: tuple[Rule, ...] = (
            self._asystole,
            self._signal,
            self._vf,
            self._noise,
            self._vt,
            SvtRule(state),
            EctopyRule(state),
            RateRule(state),
            AfRule(state, self._af),
        )
        """They run in this order, so each sees the fresh findings of those before it."""
        self._conditions = [condition for rule in self._rules for condition in rule.conditions]
        self._namer = RhythmNamer(self._conditions)
        self._scores: dict[int, WaveformScores] = {}
        self._next_second = (start // FS + 1) * FS
        self._last_beat: int | None = None
        self._last_readable = False
        self.report_to(AlarmManager(bed, limits.off))

    def report_to(self, alarms: AlarmManager) -> None:
        """Have this manager follow the rules' conditions."""
        self.alarms, alarms.t = alarms, self._state.t
        alarms.follow(self._conditions)

    def feed(self, span: Span) -> Steps[None]:
        """Take the next stretch of signal, and what was found during it."""
        if not self._state.has_signal:
            self._state.has_signal = True
            self._signal.change(span.start, None)
            self._asystole.restart(span.start)
        self._scores = yield from self._state.waveform.feed(span)
        found: list[ProvisionalBeat | FoundBeat] = [*span.provisional, *span.beats]
        found.sort(key=_DUE)
        taken = 0
        for item in found:
            self._advance(item.due)
            if isinstance(item, FoundBeat):
                taken += 1
                self._beat(item, _intervals(span.beats, taken))
            else:
                for rule in self._rules:
                    rule.on_provisional_beat(item)
        self._advance(span.start + len(span.signal))

    def outage(self, start: int, stop: int, quality: Quality) -> None:
        """Note that there was no signal from `start` up to `stop`."""
        self._gap()
        self._state.has_signal = False
        self._state.waveform.interrupt()
        self._signal.change(start, quality)
        lost = max(start, self._signal.lost_at or start)
        if lost <= stop and (lost > start or self._signal.shown is not quality):
            self._advance(lost)
            self._lose_signal()
        self._advance(stop)

    def relearn(self) -> None:
        """Forget the size of the patient's beats, as after electrodes are moved."""
        self._state.baseline.reset()

    def finish(self) -> None:
        """Give the rules their last say, and end every alarm."""
        for rule in self._rules:
            rule.on_end()
        self.alarms.update()
        self.alarms.stop()

    def _advance(self, index: int) -> None:
        """Run the timers up to and including `index`."""
        state = self._state
        while True:
            moment, deadline = self._next_second, self._asystole.deadline
            if state.now < deadline < moment and state.has_signal:
                moment = deadline
            state.now = min(moment, index)
            state.t = self.alarms.t = state.now / FS
            if moment > index:
                return
            if moment == self._next_second:
                self._next_second += FS
                self._second()
            else:
                self._asystole.check_deadline()
                self.alarms.update()

    def _gap(self) -> None:
        self._last_beat = None
        for rule in self._rules:
            rule.on_gap()
        self.alarms.update()

    def _lose_signal(self) -> None:
        state = self._state
        state.scores = None
        state.waveform.reset()
        state.baseline.forget_level()
        state.heart_rate.reset()
        for rule in self._rules:
            rule.on_signal_lost()
        self.alarms.update()
        for condition in self._conditions:
            if CATALOG[condition.name].priority is not Priority.TECHNICAL:
                condition.clear(Status.UNKNOWN)
        self.alarms.update()

    def _beat(self, found: FoundBeat, upcoming: Iterator[Interval]) -> None:
        state = self._state
        if self._vf.fibrillating:
            self._asystole.end_quiet_stretch(found.index, self._asystole.none_missed(found))
            self._gap()
            return
        if state.baseline.is_false(found):
            return
        label, p = self._label(found)
        rr = None if self._last_beat is None else _seconds(found.index - self._last_beat)
        event = Beat(self._bed, _seconds(found.index), self.alarms.at, label, p, rr)
        self.alarms.events.append(event)
        readable = label is Label.V or self._noise.is_readable(found)
        none_missed = self._asystole.none_missed(found)
        trusted = bool(rr) and readable and self._last_readable and none_missed
        counted = state.heart_rate.add(state.t, rr, trusted) if rr else False
        beat = ReportedBeat(event, found, readable, none_missed, trusted, counted, upcoming)
        for rule in self._rules:
            rule.on_beat(beat)
        self.alarms.update()
        if readable:
            state.baseline.learn(found)
            self._namer.add(found)
        self._last_beat, self._last_readable = found.index, readable

    def _label(self, found: FoundBeat) -> tuple[Label, float]:
        """Return a beat's label and its probability, in the light of the rhythm and the noise."""
        label, noise = found.label, self._noise
        if noise.covers(found) or (noise.latest > 0.5 and label is not Label.N):
            if label is not Label.Q:
                return Label.Q, round(max(found.noise, noise.latest, noise.level), 3)
        elif label is not Label.V and (probability := self._vt.continues_with(found)):
            return Label.V, round(probability, 3)
        elif label is Label.S and self._af.present and found.p < _SURE_S_PROBABILITY:
            # No beat is premature in a rhythm that is irregular throughout.
            return Label.N, round(sum(found.probabilities[:2]), 3)
        return label, found.p

    def _second(self) -> None:
        state, lost_at = self._state, self._signal.lost_at
        self._signal.check()
        if state.has_signal:
            state.scores = self._scores.pop(state.now, None)
            for rule in self._rules:
                rule.on_second()
            if state.without_beats:
                state.heart_rate.reset()
        unconfirmed = Status.ABSENT if lost_at is None or state.now <= lost_at else Status.UNKNOWN
        for condition in self._conditions:
            if condition.until_s <= state.t:
                condition.status = unconfirmed
        self.alarms.update()
        self.alarms.events.append(self._vitals())

    def _vitals(self) -> Vitals:
        state, bpm = self._state, self._state.bpm
        rhythm = self._namer.name(has_rate=bpm is not None)
        quality = Quality.NOISY if state.noise.present else Quality.GOOD
        if self._signal.shown or state.baseline_state is BaselineState.RAIL:
            quality = self._signal.shown or Quality.LEAD_OFF
            if rhythm not in _WITHOUT_RATE:
                rhythm = Rhythm.UNREADABLE
        hr = None if bpm is None or rhythm in _WITHOUT_RATE else round(bpm)
        return Vitals(self._bed, state.t, self.alarms.at, hr, rhythm, quality)
