"""Shchetinin and Glushkova (2022): six models, with and without SMOTE-Tomek and SMOTE-ENN."""

from functools import partial
from typing import Any

from keras import layers

from trainer.papers.classical import Boosting, Forest, Svm
from trainer.papers.layers import convolution, dense, frames, lstm
from trainer.papers.learner import Network
from trainer.papers.recipe import NETWORK_OPTIONS, Architecture, Recipe
from trainer.papers.settings import Settings

_DROPOUT = 0.1


def _recurrent(x: Any, settings: Settings, *, units: int, both_ways: bool, width: int) -> Any:
    x = frames(x, settings.frame)
    for sequences in (True, False):
        x = layers.Dropout(_DROPOUT)(lstm(x, units, sequences=sequences, both_ways=both_ways))
    return dense(x, width)


def _cnn(x: Any, settings: Settings) -> Any:
    x = frames(x)
    for _ in range(3):
        x = convolution(x, 128, 3, 2)
    return dense(layers.Flatten()(x), 64, 64)


def _lstm(units: int, *, both_ways: bool, width: int, steps: int) -> Architecture:
    builder = partial(_recurrent, units=units, both_ways=both_ways, width=width)
    return Architecture(
        partial(Network, builder),
        {"steps": steps, "learning_rate": 5e-3, "frame": 11},
        quick={"steps": 3000, "max_per_class": 16_000},
        options=(*NETWORK_OPTIONS, "frame"),
    )


RECIPE = Recipe(
    "shchetinin",
    {
        "lstm": _lstm(128, both_ways=False, width=64, steps=30_000),
        "bilstm": _lstm(64, both_ways=True, width=128, steps=10_000),
        "cnn": Architecture(
            partial(Network, _cnn), {"steps": 4000, "learning_rate": 2e-3}, quick={"steps": 1500}
        ),
        "svm": Architecture(Svm, {"steps": 1}, quick={"max_per_class": 15_000}, options=()),
        "forest": Architecture(Forest, {"steps": 100}, options=("steps",)),
        "lightgbm": Architecture(
            Boosting, {"steps": 100, "learning_rate": 0.05}, options=("steps", "learning_rate")
        ),
    },
    balance="smote-enn",
)
configure, main = RECIPE.configure, RECIPE.main
