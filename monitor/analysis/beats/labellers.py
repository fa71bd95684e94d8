"""Running a classifier on detections, whichever kind of input it takes."""

from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats.context import NewBeats, PatientContext
from monitor.analysis.beats.detector import LIKELY_QRS, Detection
from monitor.analysis.beats.features import (
    CONTEXT_CLASSES,
    INPUT_KINDS,
    LATE_INPUTS,
    extract_features,
)
from monitor.analysis.beats.label_policy import adjust_odds, is_sure
from monitor.analysis.beats.measurements import BeatMeasurements
from monitor.analysis.beats.preprocessor import Inputs, Preprocessor
from monitor.analysis.findings import FS
from monitor.analysis.model import Model, shipped_model
from monitor.analysis.waves.traces import KINDS, WaveTraces
from monitor.analysis.window_input import WindowInput
from replay.errors import InputError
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


class _WindowLabeller:
    looks_early = False

    def __init__(self, model: Model, kind: WindowInput) -> None:
        self.before, self.after = kind.before, kind.after
        self._model, self._encode = model, kind.encode
        self._columns = [CONTEXT_CLASSES.index(name) for name in model.info.classes]
        self._recent: deque[int] = deque()

    def rate(self, patients: Sequence[NewBeats], measured: BeatMeasurements) -> Ratings:
        ((_, preprocessor, _, beats, _),) = patients
        result = np.zeros((len(beats), len(CONTEXT_CLASSES)))
        offsets = np.arange(-self.before, self.after)
        rows = []
        for beat in beats:
            if beat.interval is None:
                self._recent.clear()
            if beat.qrs_probability >= LIKELY_QRS:
                self._recent.append(beat.index)
            while self._recent and self._recent[0] < beat.index - 10 * FS:
                self._recent.popleft()
            window = preprocessor.raw.windows(np.array([beat.index]), offsets)[0]
            rows.append(self._encode(window, (np.diff(self._recent) / FS).tolist()))
        result[:, self._columns] = self._model.run(np.stack(rows))
        # These models take every window for a beat, so the gate decides whether it is one.
        result[:, -1] = [1 - beat.qrs_probability for beat in beats]
        result[:, :-1] *= 1 - result[:, -1:]
        return Ratings(result, np.zeros(len(beats), bool))


def labeller_for(model: Model) -> Labeller:
    """Return a labeller for one bed."""
    if model.info.input_kind in INPUT_KINDS:
        return _shared_labeller(model)
    return _WindowLabeller(model, _window_input(model))


def load_model(path: str | Path | None = None) -> Model:
    """Return a beat classifier, by default the shipped one. Raises `InputError` for a bad file."""
    if path is None:
        return shipped_model()
    model = Model(path)
    classes = model.info.classes
    example: Inputs
    if features := INPUT_KINDS.get(model.info.input_kind):
        fits = classes == CONTEXT_CLASSES
        example = tuple(extract_features(features, example_beat()).values())
    else:
        kind = _window_input(model)
        fits = len(set(classes)) == len(classes) and set(classes) <= set(CONTEXT_CLASSES[:-1])
        example = (kind.encode(np.sin(np.arange(kind.before + kind.after) / 9), [0.8])[None],)
    if not fits:
        raise InputError(f"{path} is not a beat classifier: its classes are {', '.join(classes)}")
    model.check(*example)
    return model


def example_beat() -> BeatMeasurements:
    """Return the measurements of one beat in a flat signal, which show the shape of an input."""
    preprocessor = Preprocessor(0)
    preprocessor.feed(np.zeros(FS))
    detection = Detection(0, 0, 1, 1, 0, 1, None, 0)
    traces = WaveTraces(0)
    traces.append(np.zeros((FS, len(KINDS)), np.float32))
    return BeatMeasurements([PatientContext().number(preprocessor, traces, [detection])])


def _window_input(model: Model) -> WindowInput:
    from monitor.analysis.paper_inputs import window_input

    kind = window_input(model.info.input_kind)
    if kind is None:
        raise InputError(
            f"{model.path} is not a beat classifier that this ecgmon can run: "
            f"its input kind is {model.info.input_kind!r}"
        )
    return kind
