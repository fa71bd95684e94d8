"""Rajagopal and Kumar (2025): a convolutional autoencoder's code, classified by an LSTM."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import keras
from keras import layers

from monitor.analysis.paper_inputs.beat import LENGTH
from trainer.papers.layers import dense, frames, lstm
from trainer.papers.learner import Network, fit_beats
from trainer.papers.protocol import BeatSet
from trainer.papers.recipe import Architecture, Recipe
from trainer.papers.settings import Settings

_AUTOENCODER_SHARE = 0.05
"""Steps of the autoencoder for each step of the classifier."""


def _encoder() -> Any:
    """Return an encoder with the paper's 186 inputs, 41 outputs and 11,809 weights."""
    inputs = keras.Input((LENGTH,))
    x = layers.Cropping1D((0, 1))(frames(inputs))
    for filters, kernel in ((64, 2), (16, 11)):
        x = layers.Conv1D(filters, kernel, activation="relu")(x)
        x = layers.BatchNormalization(momentum=0.9)(layers.MaxPooling1D(2)(x))
    return keras.Model(inputs, layers.Conv1D(1, 1)(x), name="encoder")


def _decode(x: Any) -> Any:
    for filters, kernel in ((16, 1), (64, 11)):
        x = layers.UpSampling1D(2)(layers.Conv1DTranspose(filters, kernel, activation="relu")(x))
    # 184 steps become the 187 of the table, whose last value the encoder does not see.
    return layers.Flatten()(layers.Conv1DTranspose(1, 4)(x))


def _network(x: Any, settings: Settings) -> Any:
    x = layers.Dropout(0.1)(lstm(_encoder()(x), 32, sequences=True))
    return dense(lstm(x, 32), 32, 16)


class _Pretrained(Network):
    """The encoder first learns to reconstruct beats, and then goes on learning with the LSTM."""

    def pretrain(self, train: BeatSet, validation: BeatSet, folder: Path) -> float:
        inputs = keras.Input((LENGTH,))
        autoencoder = keras.Model(inputs, _decode(self.network.get_layer("encoder")(inputs)))
        shorter = replace(self.settings, steps=math.ceil(_AUTOENCODER_SHARE * self.settings.steps))
        checkpoint = folder / "autoencoder.npz"
        history = fit_beats(
            autoencoder,
            BeatSet(train.x, train.y),
            validation,
            shorter,
            checkpoint,
            autoencoder=True,
        )
        return history[-1]["cpu_seconds"]


RECIPE = Recipe(
    "rajagopal",
    {
        "cae-lstm": Architecture(
            partial(_Pretrained, _network),
            {"steps": 16_000, "batch": 128, "learning_rate": 1e-2},
            quick={"steps": 2000},
            on_ds1={"steps": 18_000},
        )
    },
    balance="adasyn",
)
configure, main = RECIPE.configure, RECIPE.main
