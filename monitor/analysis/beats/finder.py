"""The beat stages of one bed, joined together."""

import sys
from collections import deque
from collections.abc import Sequence

import numpy as np

from monitor.analysis.beats.context import NewBeats, PatientContext
from monitor.analysis.beats.detector import DEADLINE, Detection, Detector
from monitor.analysis.beats.label_policy import LabelPolicy
from monitor.analysis.beats.labellers import Labeller, labeller_for
from monitor.analysis.beats.measurements import BeatMeasurements
from monitor.analysis.findings import FoundBeat, ProvisionalBeat, Span
from monitor.analysis.model import Model, shipped_model
from monitor.analysis.rows import split
from monitor.analysis.steps import Stage, Steps, ask
from replay.recording import Signal

LEARNING_BEATS = 8

_MAX_BATCH_BEATS = 72
"""Beats are compared with each other, so the cost of a batch grows with its square."""


_Rated = tuple[list[float], float, float, bool]
"""A beat's probabilities, and its `correlation`, `amplitude` and `learning`."""


def _rate(labeller: Labeller, patients: Sequence[NewBeats]) -> list[list[_Rated]]:
    measured = BeatMeasurements(patients)
    columns = (
        labeller.rate(patients, measured),
        measured.correlation.round(6),
        measured.amplitude,
        measured.batch.numbers < LEARNING_BEATS,
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return split(rows, (len(patient.beats) for patient in patients))


class BeatFinder:
    """Turns stretches of 360 Hz signal into spans with their provisional and final beats."""

    def __init__(self, model: Model) -> None:
        self.context = PatientContext()
        self._gate = shipped_model("gate")
        self._labeller = labeller_for(model)
        self._detector: Detector | None = None
        self._waiting: deque[Detection] = deque()
        self._policy = LabelPolicy(self._labeller.follows_runs)
        self._last_value = 0.0

    @property
    def next_due(self) -> int:
        """The index by which the next label must be given."""
        if self._waiting:
            return self._waiting[0].due
        held = self._detector and self._detector.held
        return held.due if held else sys.maxsize

    def relearn(self) -> None:
        """Forget the dominant beat and the usual rhythm."""
        self.context = PatientContext()

    def feed(self, start: int, signal: Signal) -> Steps[Span]:
        """Take the next samples of a stretch, or the first of a new one."""
        if self._detector is None:
            self._detector = Detector(start, self._gate, self._history)
        self._last_value = signal[-1]
        return Span(start, signal, *(yield from self._advance(self._detector, signal)))

    def finish(self, start: int, signal: Signal) -> Steps[Span]:
        """Take the last samples of a stretch, if any, and label the beats that were waiting."""
        span = (yield from self.feed(start, signal)) if len(signal) else Span(start, signal, [], [])
        detector, self._detector = self._detector, None
        if detector is not None:
            end = start + len(signal)
            detector.end_at(end)
            padding = np.full(DEADLINE + self._labeller.after, self._last_value)
            provisional, beats = yield from self._advance(detector, padding, end)
            span.provisional.extend(ProvisionalBeat(early.index, end) for early in provisional)
            span.beats.extend(beats)
        self._policy = LabelPolicy(self._labeller.follows_runs)
        return span

    @property
    def _history(self) -> int:
        return self._labeller.before + self._labeller.after

    def _advance(
        self, detector: Detector, signal: Signal, end: int | None = None
    ) -> Steps[tuple[list[ProvisionalBeat], list[FoundBeat]]]:
        provisional, detections = yield from detector.steps(signal)
        if self._labeller.after:
            for detection in detections:
                detection.due = max(detection.due, detection.index + self._labeller.after)
            self._waiting.extend(detections)
            detections = []
            while self._waiting and self._waiting[0].due <= detector.preprocessor.raw.stop:
                detections.append(self._waiting.popleft())
        beats: list[FoundBeat] = []
        count = len(detections)
        batches = -(-count // _MAX_BATCH_BEATS)
        for number in range(batches):
            batch = detections[count * number // batches : count * (number + 1) // batches]
            new = self.context.number(detector.preprocessor, batch)
            rated = yield from ask(Stage.LABELS, _rate, self._labeller, new)
            beats += self._label(new.beats, rated, end)
        return provisional, beats

    def _label(
        self, detections: list[Detection], rated: list[_Rated], end: int | None
    ) -> list[FoundBeat]:
        beats = []
        for found, row in zip(detections, rated, strict=True):
            rating, correlation, amplitude, learning = row
            if decision := self._policy.choose(found.index, rating, found.noise):
                beats.append(
                    FoundBeat(
                        found.index,
                        found.due if end is None else end,
                        decision.label,
                        decision.p,
                        decision.rr,
                        decision.probabilities,
                        decision.qrs_probability,
                        found.noise,
                        correlation,
                        amplitude,
                        decision.paced,
                        learning,
                    )
                )
        return beats
