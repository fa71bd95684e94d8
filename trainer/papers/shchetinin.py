"""Shchetinin and Glushkova (2022): six models, with and without SMOTE-Tomek and SMOTE-ENN.

The sizes are those of the paper's table 4, which has one set for each resampling method and none
for the original data. With any other balancing, a network has the smaller of its two sizes.
"""

from functools import partial
from typing import Any

from keras import layers

from trainer.papers.classical import Boosting, Forest, Svm
from trainer.papers.layers import convolution, dense, frames, lstm
from trainer.papers.learner import Network
from trainer.papers.recipe import NETWORK_OPTIONS, Architecture, Recipe
from trainer.papers.settings import Settings

_DROPOUT = 0.1


def _recurrent(x: Any, settings: Settings, depth: int, units: int, *, both_ways: bool) -> Any:
    x = frames(x, settings.frame)
    for number in range(1, depth + 1):
        x = layers.Dropout(_DROPOUT)(lstm(x, units, sequences=number < depth, both_ways=both_ways))
    return x


def _lstm(x: Any, settings: Settings) -> Any:
    depth = 5 if settings.balance == "smote-tomek" else 2
    return dense(_recurrent(x, settings, depth, 128, both_ways=False), 64)


def _bilstm(x: Any, settings: Settings) -> Any:
    depth, width = (5, 64) if settings.balance == "smote-enn" else (2, 128)
    return dense(_recurrent(x, settings, depth, 64, both_ways=True), width)


def _cnn(x: Any, settings: Settings) -> Any:
    kernel, width = (6, 128) if settings.balance == "smote-tomek" else (3, 64)
    x = frames(x)
    for _ in range(3):
        x = convolution(x, 128, kernel, 2)
    return dense(layers.Flatten()(x), width, width)


_RECURRENT = {"learning_rate": 5e-3, "frame": 11}
_RECURRENT_QUICK = {"steps": 3000, "max_per_class": 16_000}
# An SVM's training time grows at least with the square of the beats, and SMOTE makes 344,000.
_SVM_LIMIT = {"max_per_class": 15_000}

# Resampling makes four times as many beats. The networks' steps then take up to 20 CPU minutes.
RECIPE = Recipe(
    "shchetinin",
    {
        "lstm": Architecture(
            partial(Network, _lstm),
            {"steps": 30_000, **_RECURRENT},
            quick=_RECURRENT_QUICK,
            options=(*NETWORK_OPTIONS, "frame"),
        ),
        "bilstm": Architecture(
            partial(Network, _bilstm),
            {"steps": 10_000, **_RECURRENT},
            quick=_RECURRENT_QUICK,
            options=(*NETWORK_OPTIONS, "frame"),
            on_balance={"smote-tomek": {"steps": 20_000}, "smote-enn": {"steps": 21_000}},
        ),
        "cnn": Architecture(
            partial(Network, _cnn),
            {"steps": 4000, "learning_rate": 2e-3},
            quick={"steps": 1500},
            on_balance={"smote-tomek": {"steps": 6000}, "smote-enn": {"steps": 10_000}},
        ),
        "svm": Architecture(
            Svm,
            {"steps": 1, "class_weights": True},
            quick=_SVM_LIMIT,
            options=("class_weights",),
            on_balance={"smote-tomek": _SVM_LIMIT, "smote-enn": _SVM_LIMIT},
        ),
        "forest": Architecture(
            Forest,
            {"steps": 100},
            options=("steps", "class_weights"),
            # Table 4 gives the forest no class weights on resampled data. On the original data,
            # its F beats have a recall of 83% at a precision of 25%, which implies weights.
            on_balance={"none": {"class_weights": True}},
        ),
        "lightgbm": Architecture(
            Boosting,
            {"steps": 100, "learning_rate": 0.05, "class_weights": True},
            options=("steps", "learning_rate", "class_weights"),
        ),
    },
    balance="smote-enn",
)
configure, main = RECIPE.configure, RECIPE.main
