"""Giving the core's beats the labels of a patient-relative model."""

from collections import deque

from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.findings import LABELS, LabelledBeat, samples
from monitor.analysis.model import Model
from monitor.compat.patient_relative.beats.detector import DEADLINE
from monitor.compat.patient_relative.beats.features import (
    CONTEXT_CLASSES,
    INPUT_KINDS,
    extract_features,
)
from monitor.compat.patient_relative.beats.finder import BeatFinder
from monitor.compat.patient_relative.beats.labellers import example_beat
from monitor.compat.patient_relative.findings import FoundBeat
from monitor.compat.patient_relative.steps import run_alone
from monitor.compat.patient_relative.waves.delineator import Delineator

_SAME_BEAT = samples(0.12)


def check_model(model: Model) -> bool:
    """Tell whether a model has the right classes. Raises `InputError` if it cannot be run."""
    if model.info.classes != CONTEXT_CLASSES:
        return False
    model.check(*extract_features(INPUT_KINDS[model.info.input_kind], example_beat()).values())
    return True


class PatientRelativeClassifier:
    """See `monitor.analysis.classifiers.Classifier`. A beat that it missed keeps its label."""

    after = DEADLINE + _SAME_BEAT

    def __init__(self, model: Model) -> None:
        self._finder, self._delineator = BeatFinder(model), Delineator(0)
        self._signal: SignalBuffer | None = None
        self._fed = 0
        self._found: deque[FoundBeat] = deque()

    def label(self, beat: LabelledBeat, signal: SignalBuffer) -> LabelledBeat:
        index, found = beat.detection.position, self._found
        if signal is not self._signal or self._fed < signal.start:
            self._finish()
            found.clear()
            self._signal, self._fed = signal, signal.start
            self._delineator = Delineator(self._fed)
        if self._fed < (stop := signal.stop):
            block = signal.between(self._fed, stop)
            run_alone(self._delineator.feed(block))
            found += run_alone(self._finder.feed(self._fed, block, self._delineator.traces)).beats
            self._fed = stop
        if stop < index + self.after:
            self._finish()
        while found and found[0].index < index - _SAME_BEAT:
            found.popleft()
        if not found or found[0].index > index + _SAME_BEAT:
            return beat
        own = found[0]
        # Those releases labelled a doubtful beat Q, whatever the model had said.
        chances = [
            own.p if label is own.label else min(p, 1 - own.p)
            for label, p in zip(LABELS, own.probabilities, strict=True)
        ]
        return LabelledBeat(beat.detection, own.label, chances, own.paced, beat.af)

    def relearn(self) -> None:
        self._finder.relearn()

    def _finish(self) -> None:
        """Label the beats that still wait, because the stretch has ended."""
        if self._signal is not None:
            nothing = self._signal.values[:0]
            run_alone(self._delineator.finish(nothing))
            self._found += run_alone(
                self._finder.finish(self._fed, nothing, self._delineator.traces)
            ).beats
