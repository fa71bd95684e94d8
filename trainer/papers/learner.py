"""What a recipe's architecture must be able to do, and the usual way for a network to do it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from monitor.analysis.model import ModelInfo
from monitor.analysis.paper_inputs import beat_encoder
from trainer.papers import fitting
from trainer.papers.protocol import Beats
from trainer.papers.settings import Settings
from trainer.papers.storage import Rows, cached_rows

Builder = Callable[[Any, Settings], Any]
"""Applies layers to a Keras input, up to but not including the softmax layer."""


class Learner(ABC):
    """One model, from the beat table to an ONNX file."""

    kind = "kachuee"
    """The input kind that the exported model names."""

    def encode(self, beats: Rows) -> Rows:
        """Return what the monitor gives the exported model for these rows of the beat table."""
        encode = beat_encoder(self.kind)
        return np.stack([encode(beat) for beat in beats])

    def features(self, beats: Rows, cache: Path) -> Rows:
        """Return what `fit` and `predict` take for these rows of the beat table."""
        if self.kind == Learner.kind:
            return beats
        return cached_rows(cache / self.kind, beats, self.encode)

    @abstractmethod
    def fit(
        self, train: Beats, validation: Beats, classes: int, settings: Settings, folder: Path
    ) -> fitting.History:
        """Train, keeping any checkpoints in `folder`."""

    @abstractmethod
    def predict(self, x: Rows) -> Rows:
        """Return the probability of each class."""

    @abstractmethod
    def export(self, path: Path, info: ModelInfo, beats: Rows) -> None:
        """Write the model, having checked it on these rows of the beat table."""

    def parameters(self) -> int | None:
        """Return the number of weights, if the model has such a thing."""
        return None


class Network(Learner):
    """A Keras network that is trained from scratch."""

    def __init__(self, builder: Builder, kind: str = Learner.kind, compiled: bool = False) -> None:
        self.kind = kind
        self.network: Any = None
        self._builder = builder
        self._compiled = compiled

    def build(self, shape: tuple[int, ...], classes: int, settings: Settings) -> None:
        """Make the untrained network for inputs of `shape`."""
        import keras

        keras.utils.set_random_seed(settings.seed)
        inputs = keras.Input(shape, name="beat")
        output = keras.layers.Dense(classes, "softmax")(self._builder(inputs, settings))
        self.network = keras.Model(inputs, output)

    def pretrain(self, train: Beats, validation: Beats, settings: Settings, folder: Path) -> float:
        """Prepare parts of the built network, and return the CPU seconds that it took."""
        return 0.0

    def fit(
        self, train: Beats, validation: Beats, classes: int, settings: Settings, folder: Path
    ) -> fitting.History:
        self.build(train.x.shape[1:], classes, settings)
        spent = self.pretrain(train, validation, settings, folder)
        checkpoint = folder / "checkpoint.npz"
        history = fitting.fit(
            self.network, train, validation, settings, checkpoint, compiled=self._compiled
        )
        return [{**row, "cpu_seconds": round(row["cpu_seconds"] + spent, 1)} for row in history]

    def predict(self, x: Rows) -> Rows:
        return fitting.predict(self.network, x)

    def whole_network(self) -> Any:
        """Return the network that takes what `encode` gives."""
        return self.network

    def export(self, path: Path, info: ModelInfo, beats: Rows) -> None:
        from trainer.export import export_keras

        export_keras(self.whole_network(), path, info, [self.encode(beats)])

    def parameters(self) -> int:
        return int(self.whole_network().count_params())
