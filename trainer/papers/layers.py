"""Layers that several recipes share."""

from typing import Any

import keras
import numpy as np
from keras import layers


def frames(x: Any, size: int = 1) -> Any:
    """Turn rows into sequences with `size` values at each step, padding the last with zeros."""
    x = layers.Reshape((-1, 1))(x)
    if size == 1:
        return x
    if spare := -x.shape[1] % size:
        x = layers.ZeroPadding1D((0, spare))(x)
    return layers.Reshape((-1, size))(x)


def lstm(x: Any, units: int, *, sequences: bool = False, both_ways: bool = False) -> Any:
    """Apply an ordinary LSTM whose first weights suit long sequences of small values.

    With Keras's defaults, a cell has forgotten the QRS complex long before the padding ends, and
    training spends its first epochs on a plateau. Here the gates start with memories spread up to
    the length of the sequence, and the input weights are scaled by the number of inputs alone.
    """

    def make(**options: Any) -> Any:
        return keras.layers.LSTM(
            units,
            return_sequences=sequences,
            kernel_initializer=keras.initializers.VarianceScaling(2.0, "fan_in", "uniform"),
            **options,
        )

    cells = [make(), make(go_backwards=True)] if both_ways else [make()]
    layer = keras.layers.Bidirectional(cells[0], backward_layer=cells[1]) if both_ways else cells[0]
    output = layer(x)
    forget = np.log(np.geomspace(1, max(2, x.shape[1] - 1), units))
    for weight in layer.weights:
        if weight.name == "bias":  # gates in the order input, forget, cell, output
            weight.assign(np.concatenate([-forget, forget, np.zeros(2 * units)]))
    return output


def dense(x: Any, *widths: int) -> Any:
    """Apply fully connected layers with ReLU."""
    for width in widths:
        x = layers.Dense(width, "relu")(x)
    return x


def convolution(x: Any, filters: int, kernel: int, pool: int, *, normalize: bool = True) -> Any:
    """Apply a convolution, batch normalisation, ReLU and max pooling that halves the length."""
    x = layers.Conv1D(filters, kernel)(x)
    if normalize:
        # Keras's momentum of 0.99 would leave the statistics behind in a short run.
        x = layers.BatchNormalization(momentum=0.9)(x)
    return layers.MaxPooling1D(pool, 2, "same")(layers.ReLU()(x))
