"""The rhythm stages behind faultless beat stages, so that no test rests on the beat models."""

from dataclasses import replace

import numpy as np

from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, FoundBeat, ProvisionalBeat, Span, Wave, WaveKind
from monitor.analysis.rhythm import RhythmAnalyzer
from monitor.analysis.steps import run_alone
from monitor.analysis.waves import Delineator
from monitor.events import Alarm, Beat, Label, Vitals
from replay.simulator import Scenario, SimulatedPatient
from replay.simulator.episode import EpisodeSpec

CALM = EpisodeSpec(20)


def found(t, label="N", **changes):
    index, label = round(t * FS), Label(label)
    beat = FoundBeat(
        index=index,
        due=index + 300,
        label=label,
        p=1.0,
        rr=None,
        probabilities=tuple(float(label is other) for other in Label),
        qrs_probability=1.0,
        noise=0.0,
        correlation=0.2 if label is Label.V else 1.0,
        amplitude=1.3,
        paced=label is Label.Q,
        learning=False,
    )
    return replace(beat, **changes)


def patient(*episodes, hr=72):
    """Return the signal and the true beats of some episodes."""
    simulated = SimulatedPatient("test", Scenario("", episodes), hr=hr)
    return simulated.read(), [found(t, label) for t, label in simulated.reference_beats()]


def seconds(start, stop):
    return slice(round(start * FS), round(stop * FS))


def inside(beat, start, stop):
    return start * FS < beat.index < stop * FS


def without(beats, start, stop):
    return [beat for beat in beats if not inside(beat, start, stop)]


def relabelled(beats, start, stop, label, **changes):
    return [
        found(beat.index / FS, label, **changes) if inside(beat, start, stop) else beat
        for beat in beats
    ]


class Results:
    def __init__(self, events):
        self.events = events
        self.alarms = [event for event in events if isinstance(event, Alarm)]
        self.beats = [event for event in events if isinstance(event, Beat)]
        self.vitals = {round(event.t): event for event in events if isinstance(event, Vitals)}
        self.names = {alarm.name for alarm in self.alarms}
        self.serious = {alarm.name for alarm in self.alarms if alarm.priority != "low"}

    def times(self, name, state="start"):
        return [alarm.t for alarm in self.alarms if (alarm.name, alarm.state) == (name, state)]

    def labels(self, start, stop):
        return "".join(beat.label for beat in self.beats if start < beat.t < stop)


def run_rules(signal, beats, size=10 * FS, delineate=False, **limits):
    """With `delineate`, the real delineator tells which of `beats` are QRS complexes."""
    beats = sorted(beats, key=lambda beat: beat.index)
    beats = [
        replace(beat, rr=(beat.index - before.index) / FS if before else None)
        for before, beat in zip([None, *beats], beats, strict=False)
    ]
    provisional = [ProvisionalBeat(beat.index, beat.index + 130) for beat in beats]
    rhythm = RhythmAnalyzer("bed", Limits(**limits), 0)
    waves = [Wave(WaveKind.QRS, b.index - 15, b.index + 15, 1, b.index + 200) for b in beats]
    if delineate:
        waves = run_alone(Delineator(0).feed(signal))
    for start in range(0, len(signal), size):
        block = np.asarray(signal[start : start + size])
        due = [
            [one for one in group if start < one.due <= start + len(block)]
            for group in (provisional, beats, waves)
        ]
        run_alone(rhythm.feed(Span(start, block, *due)))
    rhythm.finish()
    return Results(rhythm.alarms.take())
