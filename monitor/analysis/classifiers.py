"""Beat classifiers other than the beat network: the papers', users' own and older releases'.

Such a model gives the labels. The beat network still runs beside it, since it also finds AF.
"""

import logging
from collections import deque
from pathlib import Path
from typing import Protocol

import numpy as np

from monitor.analysis.beat_inputs import BEAT_CLASSES, BEAT_KIND, COLUMNS
from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.findings import FS, LABELS, LabelledBeat
from monitor.analysis.model import Model, NoMetadataError, shipped_model
from monitor.analysis.plain_model import PlainModel
from monitor.analysis.signal_inputs import Floats
from monitor.analysis.window_input import WindowInput
from monitor.events import Label
from replay.errors import InputError
from replay.recording import Signal

_OLD_KINDS = ("patient-relative-2", "patient-relative-3")

_log = logging.getLogger(__name__)


class Classifier(Protocol):
    """Labels the beats of one bed, in order."""

    after: int
    """Samples that it needs from an R peak on."""

    def label(self, beat: LabelledBeat, signal: SignalBuffer) -> LabelledBeat:
        """Return a beat with this model's label. Each stretch of signal has a buffer of its own."""

    def relearn(self) -> None:
        """Forget the patient's earlier beats."""


class _WindowClassifier:
    """A model that reads the signal around one beat, and perhaps the recent intervals."""

    def __init__(self, model: Model, kind: WindowInput) -> None:
        self.after = kind.after
        self._model, self._encode = model, kind.encode
        self._offsets = np.arange(-kind.before, kind.after)
        self._columns = [LABELS.index(Label(name)) for name in model.info.classes]
        self._signal: SignalBuffer | None = None
        self._recent: deque[int] = deque()

    def label(self, beat: LabelledBeat, signal: SignalBuffer) -> LabelledBeat:
        index, recent = beat.detection.position, self._recent
        while recent and (signal is not self._signal or recent[0] < index - 10 * FS):
            recent.popleft()
        self._signal = signal
        recent.append(index)
        window = signal.windows(np.array([index]), self._offsets)[0] + signal.offset
        outputs = self._model.run(self._encode(window, (np.diff(recent) / FS).tolist())[None])
        chances = np.bincount(self._columns, _as_probabilities(outputs[0]), len(LABELS))
        return LabelledBeat.likeliest(beat.detection, chances.tolist(), True, beat.af)

    def relearn(self) -> None:
        self._recent.clear()


def _as_probabilities(outputs: Floats) -> Signal:
    """Return a model's outputs as they are if they are probabilities, and else their softmax."""
    values = outputs.astype(float)
    if values.min() < 0 or abs(values.sum() - 1) > 0.01:
        values = np.exp(values - values.max())
    return np.asarray(values / values.sum())


def classifier_for(model: Model) -> Classifier | None:
    """Return what runs a model for one bed, or None if it is a beat network."""
    if model.info.input_kind == BEAT_KIND:
        return None
    if model.info.input_kind in _OLD_KINDS:
        from monitor.compat.patient_relative import PatientRelativeClassifier

        return PatientRelativeClassifier(model)
    return _WindowClassifier(model, _window_input(model))


def load_model(path: str | Path | None = None, *, quiet: bool = False) -> Model:
    """Return a beat classifier, by default the shipped one. Raises `InputError` for a bad file.

    Unless it is to be `quiet`, it logs what it had to assume of a file.
    """
    if path is None:
        return shipped_model()
    try:
        model = Model(path)
    except NoMetadataError:
        plain = PlainModel(path)
        if plain.assumptions and not quiet:
            _log.warning("%s", plain.assumptions)
        return plain
    classes, example = model.info.classes, np.sin(np.arange(20.0 * FS) / 9, dtype=np.float32)
    if model.info.input_kind == BEAT_KIND:
        fits = classes == BEAT_CLASSES
        beats = example[None, None, :COLUMNS]
        model.check_step(("early", "lone", "before", "af"), beats=beats, admitted=beats[..., 0])
    elif model.info.input_kind in _OLD_KINDS:
        from monitor.compat.patient_relative import check_model

        fits = check_model(model)
    else:
        kind = _window_input(model)
        if fits := len(set(classes)) == len(classes) and set(classes) <= set(Label):
            model.check(kind.encode(example[: kind.before + kind.after].astype(float), [0.8])[None])
    if not fits:
        raise InputError(f"{path} is not a beat classifier: its classes are {', '.join(classes)}")
    return model


def _window_input(model: Model) -> WindowInput:
    from monitor.analysis.paper_inputs import window_input

    kind = model.window if isinstance(model, PlainModel) else window_input(model.info.input_kind)
    if kind is None:
        raise InputError(
            f"{model.path} is not a beat classifier that this ecgmon can run: "
            f"its input kind is {model.info.input_kind!r}"
        )
    return kind
