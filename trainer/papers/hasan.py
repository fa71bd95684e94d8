"""Hasan and Hossain (2025): CNN, transformer encoder and LSTM, with its two ablations."""

from functools import partial
from typing import Any

from keras import layers

from trainer.papers.layers import convolution, dense, frames, lstm
from trainer.papers.learner import Network
from trainer.papers.recipe import Architecture, Recipe
from trainer.papers.settings import Settings

# Filters, kernel and pool of each block.
_BLOCKS = ((64, 6, 3), (128, 3, 2), (128, 2, 2), (64, 2, 2))
_DROPOUT = 0.2


def _encoder(x: Any) -> Any:
    attended = layers.MultiHeadAttention(num_heads=2, key_dim=64)(x, x)
    x = layers.LayerNormalization(epsilon=1e-6)(x + attended)
    return layers.LayerNormalization(epsilon=1e-6)(x + layers.Dense(x.shape[-1])(dense(x, 4)))


def _network(x: Any, settings: Settings, *, normalize: bool, transformer: bool) -> Any:
    x = frames(x)
    for block in _BLOCKS:
        x = convolution(x, *block, normalize=normalize)
    if transformer:
        x = _encoder(x)
    x = layers.Dropout(_DROPOUT)(lstm(x, 128, sequences=True))
    return dense(layers.Dropout(_DROPOUT)(lstm(x, 64)), 200, 100, 50)


def _architecture(*, normalize: bool, transformer: bool) -> Architecture:
    builder = partial(_network, normalize=normalize, transformer=transformer)
    return Architecture(
        partial(Network, builder),
        {"steps": 11_000, "learning_rate": 2e-3},
        quick={"steps": 2500},
        on_ds1={"steps": 16_000},
    )


RECIPE = Recipe(
    "hasan",
    {
        "cnn-et-lstm": _architecture(normalize=True, transformer=True),
        "bn-cnn-lstm": _architecture(normalize=True, transformer=False),
        "cnn-lstm": _architecture(normalize=False, transformer=False),
    },
    balance="smote-under",
)
configure, main = RECIPE.configure, RECIPE.main
