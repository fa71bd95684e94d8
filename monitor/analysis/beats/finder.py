"""The beat stages of one bed, joined together."""

import sys
from collections import deque

import numpy as np

from monitor.analysis.beats.choice import Chooser
from monitor.analysis.beats.context import Context, describe
from monitor.analysis.beats.detector import DEADLINE, LIKELY, Detection, Detector
from monitor.analysis.beats.labellers import labeller_for
from monitor.analysis.findings import FoundBeat, Sighting, Span
from monitor.analysis.model import Model, shipped_model
from replay.recording import Signal

LEARNING_BEATS = 8

_BATCH = 64
"""Beats are compared with each other, so the cost of a batch grows with its square."""


class BeatFinder:
    """Turns stretches of 360 Hz signal into spans with their sightings and beats."""

    def __init__(self, model: Model) -> None:
        self.context = Context()
        self._gate = shipped_model("gate")
        self._labeller = labeller_for(model)
        self._detector: Detector | None = None
        self._waiting: deque[Detection] = deque()
        self._chooser = Chooser(self._labeller.follows_runs)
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
        self.context = Context()

    def feed(self, start: int, signal: Signal) -> Span:
        """Take the next samples of a stretch, or the first of a new one."""
        if self._detector is None:
            self._detector = Detector(start, self._gate, self._history)
        self._last_value = signal[-1]
        return Span(start, signal, *self._advance(self._detector, signal))

    def finish(self, start: int, signal: Signal) -> Span:
        """Take the last samples of a stretch, if any, and label the beats that were waiting."""
        span = self.feed(start, signal) if len(signal) else Span(start, signal, [], [])
        detector, self._detector = self._detector, None
        if detector is not None:
            end = start + len(signal)
            detector.end_at(end)
            padding = np.full(DEADLINE + self._labeller.after, self._last_value)
            sightings, beats = self._advance(detector, padding, end)
            span.sightings.extend(Sighting(sighting.index, end) for sighting in sightings)
            span.beats.extend(beats)
        self._chooser = Chooser(self._labeller.follows_runs)
        return span

    @property
    def _history(self) -> int:
        return self._labeller.before + self._labeller.after

    def _advance(
        self, detector: Detector, signal: Signal, end: int | None = None
    ) -> tuple[list[Sighting], list[FoundBeat]]:
        sightings, detections = detector.feed(signal)
        if self._labeller.after:
            for detection in detections:
                detection.due = max(detection.due, detection.index + self._labeller.after)
            self._waiting.extend(detections)
            detections = []
            while self._waiting and self._waiting[0].due <= detector.front.raw.stop:
                detections.append(self._waiting.popleft())
        beats: list[FoundBeat] = []
        for first in range(0, len(detections), _BATCH):
            beats += self._label(detector, detections[first : first + _BATCH], end)
        return sightings, beats

    def _label(
        self, detector: Detector, detections: list[Detection], end: int | None
    ) -> list[FoundBeat]:
        patients = [self.context.admit(detector.front, detections)]
        described = describe(patients)
        ratings = self._labeller.rate(patients, described)
        columns = (
            ratings,
            described.familiar,
            described.likeness.round(6),
            described.amplitude,
            described.seen < LEARNING_BEATS,
        )
        beats = []
        for found, rating, familiar, likeness, amplitude, learning in zip(
            detections, *(column.tolist() for column in columns), strict=True
        ):
            # The classifier may overrule the gate only on the strength of knowing the patient.
            if found.certainty < LIKELY and not familiar:
                continue
            if choice := self._chooser.choose(found.index, rating, found.noise):
                beats.append(
                    FoundBeat(
                        index=found.index,
                        due=found.due if end is None else end,
                        label=choice.label,
                        p=choice.p,
                        rr=choice.rr,
                        probabilities=choice.probabilities,
                        certainty=choice.certainty,
                        noise=found.noise,
                        likeness=likeness,
                        amplitude=amplitude,
                        paced=choice.paced,
                        learning=learning,
                    )
                )
        return beats
