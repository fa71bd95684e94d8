"""Shchetinin and Glushkova (2022): six models, with and without SMOTE-Tomek and SMOTE-ENN."""

from functools import partial
from typing import Any

from trainer.papers.classical import Boosting, Forest, Svm
from trainer.papers.layers import convolution, dense, frames, lstm
from trainer.papers.learner import Network
from trainer.papers.recipe import Architecture, Recipe
from trainer.papers.settings import Settings

_DROPOUT = 0.1


def _recurrent(x: Any, settings: Settings, *, units: int, both_ways: bool, width: int) -> Any:
    from keras import layers

    x = frames(x, settings.frame)
    for sequences in (True, False):
        x = layers.Dropout(_DROPOUT)(lstm(x, units, sequences=sequences, both_ways=both_ways))
    return dense(x, width)


def _cnn(x: Any, settings: Settings) -> Any:
    from keras import layers

    x = frames(x)
    for _ in range(3):
        x = convolution(x, 128, 3, 2)
    return dense(layers.Flatten()(x), 64, 64)


def _lstm(units: int, *, both_ways: bool, width: int) -> Architecture:
    builder = partial(_recurrent, units=units, both_ways=both_ways, width=width)
    return Architecture(
        partial(Network, builder), {"steps": 8000, "learning_rate": 5e-3}, framed=True
    )


RECIPE = Recipe(
    "shchetinin",
    {
        "lstm": _lstm(128, both_ways=False, width=64),
        "bilstm": _lstm(64, both_ways=True, width=128),
        "cnn": Architecture(partial(Network, _cnn), {"steps": 4000, "learning_rate": 2e-3}),
        "svm": Architecture(Svm, {"steps": 1}, unused=("steps", "batch", "learning_rate")),
        "forest": Architecture(Forest, {"steps": 100}, unused=("batch", "learning_rate")),
        "lightgbm": Architecture(
            Boosting, {"steps": 100, "learning_rate": 0.05}, unused=("batch",)
        ),
    },
    balance="smote-enn",
)
configure, main = RECIPE.configure, RECIPE.main
