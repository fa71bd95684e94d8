"""The rules behind made-up findings, so that no test of them rests on a network."""

from collections import deque

import numpy as np

from monitor.alarms.limits import Limits
from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.findings import FS, LABELS, Detection, LabelledBeat, Tick, Wave, WaveKind
from monitor.analysis.rules import Rules
from monitor.analysis.signal_inputs import LOOK_AHEAD, TICK
from monitor.analysis.signal_network import SEEN_AFTER
from tests.monitor.analysis.parts import Results

QUIET = Tick(vf=0, unreadable=0, complex_pending=0, low=-0.05, high=0.05, swing=0.05)


def found(t, label="N", *, ventricular=None, paced=True, af=0.0, disputed=False):
    index = round(t * FS)
    chances = [float(label == other) for other in LABELS]
    if ventricular is not None:
        chances = [1 - ventricular, 0, ventricular, 0, 0]
    beat = Detection(index, 1.0, ((index + SEEN_AFTER) // TICK + 1) * TICK, disputed)
    return LabelledBeat.likeliest(beat, chances, paced, af)


def steady(start, stop, bpm=75, label="N", **changes):
    return [found(t, label, **changes) for t in np.arange(start + 60 / bpm, stop + 1e-6, 60 / bpm)]


def sequence(labels, start=20, run_bpm=160, rr=0.8):
    """Return beats of which each that is not N comes at the rate of a run."""
    times = start + np.cumsum([rr if label == "N" else 60 / run_bpm for label in labels])
    return [found(t, label) for t, label in zip(times, labels, strict=True)]


def during(start, stop, **changes):
    """Return ticks that differ from quiet ones between two times."""
    return lambda t: QUIET._replace(**changes) if start <= t < stop else QUIET


def run_rules(beats, ticks=lambda t: QUIET, *, until=None, qrs_s=0.09, **limits):
    """Every QRS complex has a size of 1, and lasts `qrs_s`. By default the run ends with them."""
    beats = deque(sorted(beats, key=lambda beat: beat.detection.position))
    end = round(until * FS) if until else beats[-1].detection.due
    signal, rules, half = SignalBuffer(0, end), Rules("bed", Limits(**limits), 0), qrs_s * FS / 2
    places = [beat.detection for beat in beats]
    signal.append(np.bincount([each.position for each in places], minlength=end + FS).astype(float))
    rules.begin(0)
    rules.add_waves(
        [Wave(WaveKind.QRS, b.position - half, b.position + half, 1, b.due) for b in places]
    )
    for now in range(TICK, end + 1, TICK):
        pending = bool(beats) and beats[0].detection.position < now - LOOK_AHEAD
        tick = ticks((now - LOOK_AHEAD - TICK) / FS)._replace(complex_pending=pending)
        rules.begin_tick(tick, now, np.inf)
        while beats and beats[0].detection.due <= now:
            rules.detected(beats[0].detection)
            rules.labelled(beats.popleft(), signal)
        rules.end_tick()
    rules.finish()
    return Results(rules.alarms.take())
