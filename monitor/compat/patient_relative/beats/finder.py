"""The beat stages of one bed, joined together."""

import sys
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.analysis.model import Model
from monitor.compat.patient_relative.beats.context import NewBeats, PatientContext
from monitor.compat.patient_relative.beats.detector import DEADLINE, Detection, Detector
from monitor.compat.patient_relative.beats.label_policy import LabelPolicy
from monitor.compat.patient_relative.beats.labellers import Labeller, labeller_for
from monitor.compat.patient_relative.beats.measurements import BeatMeasurements
from monitor.compat.patient_relative.findings import FoundBeat, ProvisionalBeat, Span
from monitor.compat.patient_relative.networks import frozen_model
from monitor.compat.patient_relative.rows import split
from monitor.compat.patient_relative.steps import Stage, Steps, ask
from monitor.compat.patient_relative.waves.traces import WaveTraces
from replay.recording import Signal

LEARNING_BEATS = 8

_MAX_BATCH_BEATS = 72
"""Beats are compared with each other, so the cost of a batch grows with its square."""


class _Rated(NamedTuple):
    """See `Ratings` and `FoundBeat` for the fields."""

    probabilities: list[float]
    sure: bool
    correlation: float
    amplitude: float
    learning: bool
    p_evidence: list[float]


def _rate(labeller: Labeller, patients: Sequence[NewBeats]) -> list[list[_Rated]]:
    measured = BeatMeasurements(patients)
    columns = (
        *labeller.rate(patients, measured),
        measured.correlation.round(6),
        measured.amplitude,
        measured.batch.numbers < LEARNING_BEATS,
        measured.p_evidence[:, -1].round(3),
    )
    rows = map(_Rated, *(column.tolist() for column in columns))
    return split(rows, (len(patient.beats) for patient in patients))


class BeatFinder:
    """Turns stretches of 360 Hz signal into spans with their provisional and final beats."""

    def __init__(self, model: Model) -> None:
        self.context = PatientContext()
        self._gate = frozen_model("gate")
        self._labeller = labeller_for(model)
        self._detector: Detector | None = None
        self._waiting: deque[Detection] = deque()
        self._seen_early: Detection | None = None
        self._labelled: Detection | None = None
        """The latest detection that was rated before it was complete, and the latest labelled."""
        self._policy = LabelPolicy()
        self._last_value = 0.0

    @property
    def next_due(self) -> int:
        """The index by which the next label must be given."""
        if self._waiting:
            return self._waiting[0].due
        held = self._detector and self._detector.held
        return held.due if held and held is not self._labelled else sys.maxsize

    def relearn(self) -> None:
        """Forget the dominant beat and the usual rhythm."""
        self.context = PatientContext()

    def feed(self, start: int, signal: Signal, traces: WaveTraces) -> Steps[Span]:
        """Take the next samples of a stretch, or the first of a new one."""
        if self._detector is None:
            self._detector = Detector(start, self._gate, self._history)
        self._last_value = signal[-1]
        return Span(start, signal, *(yield from self._advance(self._detector, signal, traces)))

    def finish(self, start: int, signal: Signal, traces: WaveTraces) -> Steps[Span]:
        """Take the last samples of a stretch, if any, and label the beats that were waiting."""
        span = Span(start, signal, [], [])
        if len(signal):
            span = yield from self.feed(start, signal, traces)
        detector, self._detector = self._detector, None
        if detector is not None:
            end = start + len(signal)
            detector.end_at(end)
            padding = np.full(DEADLINE + self._labeller.after, self._last_value)
            provisional, beats = yield from self._advance(detector, padding, traces, end)
            span.provisional.extend(ProvisionalBeat(early.index, end) for early in provisional)
            span.beats.extend(beats)
        self._policy = LabelPolicy()
        return span

    @property
    def _history(self) -> int:
        return self._labeller.before + self._labeller.after

    def _advance(
        self, detector: Detector, signal: Signal, traces: WaveTraces, end: int | None = None
    ) -> Steps[tuple[list[ProvisionalBeat], list[FoundBeat]]]:
        provisional, complete = yield from detector.steps(signal)
        detections = self._to_rate(detector, complete)
        beats: list[FoundBeat] = []
        count = len(detections)
        batches = -(-count // _MAX_BATCH_BEATS)
        for number in range(batches):
            batch = detections[count * number // batches : count * (number + 1) // batches]
            new = self.context.number(detector.preprocessor, traces, batch)
            rated = yield from ask(Stage.LABELS, _rate, self._labeller, new)
            beats += self._label(batch, rated, end)
        return provisional, beats

    def _to_rate(self, detector: Detector, complete: list[Detection]) -> list[Detection]:
        """Return the detections that are due, and the held one if it can have its first look."""
        for detection in complete:
            if detection is not self._labelled:
                detection.due = max(detection.due, detection.index + self._labeller.after)
                self._waiting.append(detection)
        due, held, now = [], detector.held, detector.preprocessor.raw.stop
        while self._waiting and self._waiting[0].due <= now:
            due.append(self._waiting.popleft())
        if self._labeller.looks_early and held and held.earliest <= now:
            due += [] if held is self._seen_early else [held]
            self._seen_early = held
        return due

    def _label(
        self, detections: list[Detection], rated: list[_Rated], end: int | None
    ) -> list[FoundBeat]:
        beats = []
        for found, row in zip(detections, rated, strict=True):
            if not (row.sure or found.complete):
                continue
            self._labelled, due = found, found.earliest if row.sure else found.due
            if decision := self._policy.choose(found.index, row.probabilities, found.noise):
                beats.append(
                    FoundBeat(
                        found.index,
                        due if end is None else end,
                        decision.label,
                        decision.p,
                        decision.rr,
                        decision.probabilities,
                        decision.qrs_probability,
                        found.noise,
                        row.correlation,
                        row.amplitude,
                        decision.paced,
                        row.learning,
                        row.p_evidence,
                    )
                )
        return beats
