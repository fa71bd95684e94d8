"""Running a classifier on detections, whichever kind of input it takes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.model import Model
from monitor.compat.patient_relative.beats.context import NewBeats, PatientContext
from monitor.compat.patient_relative.beats.detector import Detection
from monitor.compat.patient_relative.beats.features import (
    INPUT_KINDS,
    LATE_INPUTS,
    extract_features,
)
from monitor.compat.patient_relative.beats.label_policy import adjust_odds, is_sure
from monitor.compat.patient_relative.beats.measurements import BeatMeasurements
from monitor.compat.patient_relative.beats.preprocessor import Preprocessor
from monitor.compat.patient_relative.findings import FS
from monitor.compat.patient_relative.waves.traces import KINDS, WaveTraces
from replay.recording import Signal


class Ratings(NamedTuple):
    """A row for each detection."""

    probabilities: Signal
    sure: NDArray[np.bool]
    """The row is sure without the next beat, and takes no account of it."""


class Labeller(Protocol):
    """Gives the probabilities of `CONTEXT_CLASSES` for detections.

    The beats of beds that have the same labeller may be rated together.
    """

    before: int
    """Samples of unfiltered signal that it needs before an R peak."""
    after: int
    """Samples that it needs from an R peak on, beyond what every detection waits for."""
    looks_early: bool
    """It can rate a detection that is not complete."""

    def rate(self, patients: Sequence[NewBeats], measured: BeatMeasurements) -> Ratings:
        """Rate each detection."""


class _ContextLabeller:
    before = after = 0

    def __init__(self, model: Model) -> None:
        self._model = model
        kind = INPUT_KINDS[model.info.input_kind]
        self._early = {name: groups for name, groups in kind.items() if name not in LATE_INPUTS}
        self._late = {name: groups for name, groups in kind.items() if name in LATE_INPUTS}
        late = extract_features(self._late, example_beat()).values()
        self._late_widths = [each.shape[1] for each in late]
        self.looks_early = bool(self._late)

    def rate(self, patients: Sequence[NewBeats], measured: BeatMeasurements) -> Ratings:
        early = list(extract_features(self._early, measured).values())
        blank = [np.zeros((len(early[0]), width), np.float32) for width in self._late_widths]
        probabilities = self._run([*early, *blank], measured, slice(None))
        sure = is_sure(probabilities) & self.looks_early
        again = measured.complete & ~sure
        if self.looks_early and again.any():
            late = extract_features(self._late, measured).values()
            probabilities[again] = self._run([*early, *late], measured, again)
        return Ratings(probabilities, sure)

    def _run(
        self,
        inputs: list[NDArray[np.float32]],
        measured: BeatMeasurements,
        rows: slice | NDArray[np.bool],
    ) -> Signal:
        ratings = self._model.run(*(each[rows] for each in inputs)).astype(float)
        spike_height, credible = measured.spike_height[rows], measured.credible[rows]
        return adjust_odds(ratings, spike_height, credible, measured.noise[rows])


_shared_labeller = lru_cache(maxsize=4)(_ContextLabeller)
"""It remembers nothing of a patient, so all the beds of a model have the same one."""


def labeller_for(model: Model) -> Labeller:
    """Return a labeller for one bed."""
    return _shared_labeller(model)


def example_beat() -> BeatMeasurements:
    """Return the measurements of one beat in a flat signal, which show the shape of an input."""
    preprocessor = Preprocessor(0)
    preprocessor.feed(np.zeros(FS))
    detection = Detection(0, 0, 1, 1, 0, 1, None, 0)
    traces = WaveTraces(0)
    traces.append(np.zeros((FS, len(KINDS)), np.float32))
    return BeatMeasurements([PatientContext().number(preprocessor, traces, [detection])])
