"""What a recipe's architecture must be able to do, and the usual way for a network to do it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

import keras
import numpy as np
from sklearn.metrics import accuracy_score, log_loss, mean_squared_error

from monitor.analysis.model import ModelInfo
from monitor.analysis.paper_inputs import beat_encoder
from trainer.export import export_keras
from trainer.fitting import History, fit
from trainer.papers.protocol import BeatSet
from trainer.papers.settings import Settings
from trainer.storage import Floats, cached_rows

Builder = Callable[[Any, Settings], Any]
"""Applies layers to a Keras input, up to but not including the softmax layer."""

_ROUNDS = 12
_MIN_STEPS_PER_ROUND = 20
_WARM_UP_SHARE = 0.08


class Learner(ABC):
    """One model, from the beat table to an ONNX file."""

    kind = "kachuee"
    """The input kind that the exported model names."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def encode(self, beats: Floats) -> Floats:
        """Return what the monitor gives the exported model for these rows of the beat table."""
        encode = beat_encoder(self.kind)
        return np.stack([encode(beat) for beat in beats])

    def features(self, beats: Floats, cache: Path) -> Floats:
        """Return what `fit` and `predict` take for these rows of the beat table."""
        if self.kind == Learner.kind:
            return beats
        return cached_rows(cache / self.kind, beats, self.encode)

    @abstractmethod
    def fit(self, train: BeatSet, validation: BeatSet, classes: int, folder: Path) -> History:
        """Train, keeping any checkpoints in `folder`. The history also counts the ``beats``."""

    @abstractmethod
    def predict(self, x: Floats) -> Floats:
        """Return the probability of each class."""

    @abstractmethod
    def export(self, path: Path, info: ModelInfo, beats: Floats) -> None:
        """Write the model, having checked it on these rows of the beat table."""

    def parameters(self) -> int | None:
        """Return the number of weights, if the model has such a thing."""
        return None


class Network(Learner):
    """A Keras network that is trained from scratch."""

    def __init__(self, builder: Builder, settings: Settings, kind: str = Learner.kind) -> None:
        super().__init__(settings)
        self.kind = kind
        self.network: Any = None
        self._builder = builder

    def pretrain(self, train: BeatSet, validation: BeatSet, folder: Path) -> float:
        """Prepare parts of the built network, and return the CPU seconds that it took."""
        return 0.0

    def fit(self, train: BeatSet, validation: BeatSet, classes: int, folder: Path) -> History:
        keras.utils.set_random_seed(self.settings.seed)
        inputs = keras.Input(train.x.shape[1:], name="beat")
        output = keras.layers.Dense(classes, "softmax")(self._builder(inputs, self.settings))
        self.network = keras.Model(inputs, output)
        pretraining_s = self.pretrain(train, validation, folder)
        history = fit_beats(
            self.network, train, validation, self.settings, folder / "checkpoint.npz"
        )
        for row in history:
            row["cpu_seconds"] = round(row["cpu_seconds"] + pretraining_s, 1)
            row["beats"] = row["steps"] * self.settings.batch
        return history

    def predict(self, x: Floats) -> Floats:
        return np.asarray(self.network.predict(x, self.settings.batch, verbose=0))

    def whole_network(self) -> Any:
        """Return the network that takes what `encode` gives."""
        return self.network

    def export(self, path: Path, info: ModelInfo, beats: Floats) -> None:
        export_keras(self.whole_network(), path, info, [self.encode(beats)])

    def parameters(self) -> int:
        return int(self.whole_network().count_params())


def fit_beats(
    network: Any,
    train: BeatSet,
    validation: BeatSet,
    settings: Settings,
    checkpoint: Path,
    *,
    autoencoder: bool = False,
) -> History:
    """Train with Adam and one cycle of the learning rate, on one shuffled epoch after another."""
    steps, batch, peak = settings.steps, settings.batch, settings.learning_rate
    warm_up = math.ceil(_WARM_UP_SHARE * steps)
    schedule = keras.optimizers.schedules.CosineDecay(
        peak / 25, max(1, steps - warm_up), warmup_target=peak, warmup_steps=warm_up
    )
    network.compile(
        keras.optimizers.Adam(schedule, beta_2=0.99, global_clipnorm=1.0),
        "mean_squared_error" if autoencoder else "sparse_categorical_crossentropy",
        metrics=[] if autoencoder else ["accuracy"],
    )
    random, size = np.random.default_rng(settings.seed), len(train.y)
    epochs = [random.permutation(size) for _ in range(math.ceil(steps * batch / size))]
    order = np.concatenate(epochs)[: steps * batch]
    per_round = batch * max(_MIN_STEPS_PER_ROUND, math.ceil(steps / _ROUNDS))

    def draw(number: int) -> tuple[Any, ...]:
        beats = train.take(order[number * per_round :][:per_round])
        return beats.x, beats.x if autoencoder else beats.y, beats.weights

    def validate() -> dict[str, float]:
        output = network.predict(validation.x, batch, verbose=0)
        if autoencoder:
            return {"val_loss": mean_squared_error(validation.x, output)}
        return {
            "val_accuracy": accuracy_score(validation.y, output.argmax(axis=1)),
            "val_loss": log_loss(validation.y, output, labels=range(output.shape[1])),
        }

    rounds = math.ceil(len(order) / per_round)
    return fit(network, draw, rounds, batch, validate=validate, checkpoint=checkpoint)
