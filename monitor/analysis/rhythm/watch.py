"""The timeline on which beats, verdicts, timers and outages become events.

Everything happens at an index of the signal, and in the order of those indices, so the events do
not depend on where spans are cut. A timer goes before a beat that is due at the same index.
"""

from collections.abc import Iterator
from operator import attrgetter

from monitor.alarms.board import Board
from monitor.alarms.catalog import CATALOG
from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, FoundBeat, Sighting, Span
from monitor.analysis.model import Model, shipped_model
from monitor.analysis.rhythm.af import Fibrillation, Interval
from monitor.analysis.rhythm.baseline import Baseline, State
from monitor.analysis.rhythm.ectopy import Ectopy
from monitor.analysis.rhythm.naming import Naming
from monitor.analysis.rhythm.quality import Noise
from monitor.analysis.rhythm.rate import Rate
from monitor.analysis.rhythm.silence import Silence
from monitor.analysis.rhythm.svt import Supraventricular
from monitor.analysis.rhythm.technical import BRIEF, Technical
from monitor.analysis.rhythm.vf import VentricularFibrillation
from monitor.analysis.rhythm.vt import VentricularTachycardia
from monitor.analysis.rhythm.waveform import Verdict, Waveform
from monitor.analysis.steps import Steps
from monitor.events import Beat, Event, Label, Priority, Quality, Rhythm, Vitals

_DUE = attrgetter("due")
_SURE_S = 0.95
"""The classifier is seldom this sure of an S beat in true AF, so such a label stands."""
_WITHOUT_RATE = (Rhythm.ASYSTOLE, Rhythm.VF, Rhythm.UNREADABLE)
_VENTRICULAR = (Label.V, Label.F)


def _seconds(samples: int) -> float:
    """Return seconds to four places, as `round` does, but faster."""
    return (20_000 * samples + FS) // (2 * FS) / 10_000


def _intervals(beats: list[FoundBeat], first: int) -> Iterator[Interval]:
    """Yield what AF is told of the beats from `first` on, if all of them stand as they are."""
    for place in range(first, len(beats)):
        beat = beats[place]
        yield _seconds(beat.index - beats[place - 1].index), beat.label in _VENTRICULAR


class Watch:
    """Turns what the beat stages find into events. `start` is the bed's first index.

    `waveform` and `af` replace the shipped networks.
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
        self._board = board = Board(bed, limits.off)
        self._technical = Technical(board, start)
        self._noise = Noise(board)
        self._rate = Rate(board, limits)
        self._ectopy = Ectopy(board, limits)
        self._waveform = Waveform(waveform or shipped_model("waveform"))
        self._baseline = Baseline(self._waveform)
        self._silence = Silence(board, limits, self._baseline, start)
        self._vf = VentricularFibrillation(board, limits)
        self._vt = VentricularTachycardia(board, limits, self._waveform)
        self._svt = Supraventricular(board, limits)
        self._af = Fibrillation(af or shipped_model("af"))
        self._naming = Naming()
        self._verdicts: dict[int, Verdict] = {}
        self._now = start
        self._next_second = (start // FS + 1) * FS
        self._last_beat: int | None = None
        self._last_readable = False
        board.t = start / FS

    def feed(self, span: Span, at: float) -> Steps[list[Event]]:
        """Take the next stretch of signal, and what was found during it."""
        self._board.at = at
        if self._technical.outage:
            self._technical.change(span.start, None)
            self._silence.restart(span.start)
        self._verdicts = yield from self._waveform.feed(span)
        stop = span.start + len(span.signal)
        if not (span.sightings or span.beats) and stop < min(
            self._next_second, self._silence.deadline
        ):
            self._now, self._board.t = stop, stop / FS
            return []
        found: list[Sighting | FoundBeat] = [*span.sightings, *span.beats]
        found.sort(key=_DUE)
        taken = 0
        for item in found:
            self._advance(item.due)
            if isinstance(item, FoundBeat):
                taken += 1
                self._beat(item, _intervals(span.beats, taken))
            else:
                self._silence.sight(item)
                self._vt.sight(item.index)
        self._advance(stop)
        return self._board.take()

    def outage(self, start: int, stop: int, quality: Quality, at: float) -> list[Event]:
        """Note that there was no signal from `start` up to `stop`."""
        self._board.at = at
        self._interrupt()
        self._waveform.interrupt()
        self._technical.change(start, quality)
        lost = max(start, self._technical.since + BRIEF[quality])
        if lost <= stop and (lost > start or self._technical.shown is not quality):
            self._advance(lost)
            self._lose_signal()
        self._advance(stop)
        return self._board.take()

    def fault(self, name: str, active: bool, text: str, at: float) -> list[Event]:
        """Start or end a technical alarm that the shell saw."""
        self._board.at = at
        self._technical.report(name, active, text)
        return self._board.take()

    def acknowledge(self, alarm_id: str | None, at: float) -> list[Event]:
        """Acknowledge one alarm, or with None all."""
        self._board.at = at
        self._board.acknowledge(alarm_id)
        return self._board.take()

    def relearn(self) -> None:
        """Forget the size of the patient's beats, as after electrodes are moved."""
        self._baseline.reset()

    def finish(self, at: float) -> list[Event]:
        """End every alarm, since the stream has ended."""
        self._board.at = at
        self._vt.finish(self._now, self._baseline.qrs)
        self._interrupt()
        if not self._technical.outage:
            self._silence.finish(self._now)
        for name in list(self._board.active):
            self._board.end(name, "monitoring ended")
        return self._board.take()

    def _advance(self, index: int) -> None:
        """Run the timers up to and including `index`."""
        while True:
            moment, deadline = self._next_second, self._silence.deadline
            if self._now < deadline < moment and not self._technical.outage:
                moment = deadline
            if moment > index:
                break
            self._now, self._board.t = moment, moment / FS
            if moment == self._next_second:
                self._next_second += FS
                self._second()
            else:
                self._silence.check(moment)
        self._now, self._board.t = index, index / FS

    def _interrupt(self) -> None:
        self._ectopy.interrupt()
        self._vt.interrupt()
        self._last_beat = None

    def _lose_signal(self) -> None:
        self._technical.check(self._now)
        self._waveform.reset()
        self._baseline.forget_level()
        self._vf.second(None)
        self._vt.second(self._now, None, 0.0, None, self._baseline.qrs)
        self._noise.clear()
        self._rate.reset()
        self._af.reset()
        for name in list(self._board.active):
            if CATALOG[name].priority is not Priority.TECHNICAL:
                self._board.end(name, "signal lost")

    def _beat(self, found: FoundBeat, likely: Iterator[Interval]) -> None:
        if self._vf.beatless:
            self._silence.beat(found, readable=False)
            self._interrupt()
            return
        if self._baseline.is_false(found):
            return
        label, p = self._label(found)
        rr = None if self._last_beat is None else _seconds(found.index - self._last_beat)
        beat = Beat(self._bed, _seconds(found.index), self._board.at, label, p, rr)
        self._board.events.append(beat)
        readable = label is Label.V or self._noise.is_readable(found)
        none_missed = self._silence.beat(found, readable)
        self._vt.add(found)
        self._svt.add(beat)
        self._ectopy.add(beat, self._vt.suspected)
        if readable:
            self._baseline.learn(found)
            self._naming.add(found)
        if rr:
            trusted = readable and self._last_readable and none_missed
            counts = self._rate.add(rr, trusted)
            self._noise.interval(rr, counts or (none_missed and found.noise < 0.5))
            if trusted:
                self._af.add(rr, label in _VENTRICULAR, likely)
        self._last_beat, self._last_readable = found.index, readable

    def _label(self, found: FoundBeat) -> tuple[Label, float]:
        """Return a beat's label and its probability, in the light of the rhythm and the noise."""
        label, noise = found.label, self._noise
        if noise.covers(found) or (noise.latest > 0.5 and label is not Label.N):
            if label is not Label.Q:
                return Label.Q, round(max(found.noise, noise.latest, noise.level), 3)
        elif label is not Label.V and (claim := self._vt.claim(found)):
            return Label.V, round(claim, 3)
        elif label is Label.S and self._af.present and found.p < _SURE_S:
            # No beat is premature in a rhythm that has no beat of its own.
            return Label.N, round(sum(found.probabilities[:2]), 3)
        return label, found.p

    def _second(self) -> None:
        board, technical = self._board, self._technical
        technical.check(self._now)
        if not technical.outage:
            self._judge(self._verdicts.pop(self._now, None))
        board.expire()
        rhythm = self._naming.name(board.active, self._rate.bpm is not None)
        quality = Quality.NOISY if self._noise.active else Quality.GOOD
        if technical.shown or self._silence.state is State.RAIL:
            quality = technical.shown or Quality.LEAD_OFF
            if rhythm not in _WITHOUT_RATE:
                rhythm = Rhythm.UNREADABLE
        bpm = None if rhythm in _WITHOUT_RATE else self._rate.bpm
        hr = None if bpm is None else round(bpm)
        board.events.append(Vitals(self._bed, board.t, board.at, hr, rhythm, quality))

    def _judge(self, verdict: Verdict | None) -> None:
        self._silence.second(self._now, verdict)
        if self._silence.state is State.RAIL:
            self._board.hold("lead_off", "Lead off: the signal sits at a rail", 1.5)
        # The network does not see size, so it would find VF in the ripple of a flat line.
        shape = None if verdict is None or self._baseline.is_too_fine(verdict) else verdict
        self._vf.second(shape, self._vt.conducts(self._now))
        self._judge_noise(verdict)
        self._vt.second(self._now, shape, self._noise.distrust, self._rate.bpm, self._baseline.qrs)
        self._ectopy.second(self._vt.suspected)
        if self._af.present:
            self._board.hold("af", seconds=1)

    def _judge_noise(self, verdict: Verdict | None) -> None:
        active, state = self._board.active, self._silence.state
        if "vf" in active or state is State.RAIL or ("asystole" in active and state is State.QUIET):
            self._noise.clear()
            self._rate.reset()
            self._af.reset()
        elif verdict and not verdict.still:
            noise = 0.0 if self._baseline.is_quiet(verdict) else verdict.noise
            explained = verdict.ventricular > 0.5 or "vt" in active
            self._noise.second(noise, self._silence.is_blind(self._now) and not explained)
