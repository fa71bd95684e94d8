"""The networks, and a training loop that resumes from checkpoints."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from numpy.typing import NDArray
from rich.progress import track

_BATCH = 256
_WIDTH = 96


def convolved(
    wave: Any, convolutions: Sequence[tuple[int, int, int]], size: int, activation: str = "relu"
) -> Any:
    """Return `size` numbers that sum up a wave. Each convolution is (filters, length, stride)."""
    # As an image of one row: onnxruntime fuses a chain of Conv2D, and not one of Conv1D.
    wave = keras.ops.expand_dims(wave, 1)
    for filters, length, stride in convolutions:
        wave = keras.layers.Conv2D(filters, (1, length), (1, stride), activation="relu")(wave)
    return keras.layers.Dense(size, activation=activation)(keras.layers.Flatten()(wave))


def small_network(
    wave_shape: Sequence[int],
    features: int,
    outputs: int,
    look: Callable[[Any], list[Any]],
    dropout: float,
) -> Any:
    """Return a network of a wave and a vector that gives logits. `look` sums up the wave."""
    layers = keras.layers
    wave, vector = keras.Input(wave_shape, name="wave"), keras.Input((features,), name="features")
    x = layers.Concatenate()([*look(wave), layers.Dense(_WIDTH, activation="relu")(vector)])
    x = layers.Dense(_WIDTH, activation="relu")(layers.Dropout(dropout)(x))
    return keras.Model([wave, vector], layers.Dense(outputs)(x))


def averaged(members: Sequence[Any], activation: str) -> Any:
    """Return one network that gives the members' mean probabilities."""
    inputs = [keras.Input(entry.shape[1:], name=entry.name) for entry in members[0].inputs]
    votes = [keras.layers.Activation(activation)(member(inputs)) for member in members]
    return keras.Model(inputs, keras.layers.Average()(votes) if len(votes) > 1 else votes[0])


def fit(
    network: Any,
    columns: Sequence[NDArray[Any]],
    odds: NDArray[np.floating],
    loss: Callable[[Any, Any], Any],
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
    jitter: float = 0.0,
) -> None:
    """Train on (wave, features, target) rows, each drawn in proportion to its `odds`.

    `jitter` is the size of the noise that is added to the inputs.
    """
    rate = keras.optimizers.schedules.CosineDecay(
        1e-4, steps - steps // 20, alpha=0.01, warmup_target=3e-3, warmup_steps=steps // 20
    )
    optimizer = keras.optimizers.AdamW(rate, weight_decay=0.05, global_clipnorm=1.0)
    optimizer.build(network.trainable_variables)
    state = [*network.variables, *optimizer.variables]
    if checkpoint is not None and checkpoint.exists():
        with np.load(checkpoint) as stored:
            for variable, value in zip(state, stored.values(), strict=True):
                variable.assign(value)

    def step(wave: Any, features: Any, target: Any) -> None:
        wave, features = tf.cast(wave, "float32"), tf.cast(features, "float32")
        if jitter:
            features += tf.random.normal(tf.shape(features), stddev=jitter)
            wave *= tf.exp(tf.random.normal((_BATCH, 1, 1), stddev=jitter))
        with tf.GradientTape() as tape:
            value = tf.reduce_mean(loss(target, network([wave, features], training=True)))
        optimizer.apply(tape.gradient(value, network.trainable_variables))

    compiled = tf.function(step)
    draws = np.random.default_rng(seed).choice(len(odds), (steps, _BATCH), p=odds / odds.sum())
    for number in track(range(int(optimizer.iterations), steps), description="Training"):
        compiled(*(column[draws[number]] for column in columns))
        if checkpoint is not None and (number % 2000 == 1999 or number == steps - 1):
            draft = checkpoint.with_suffix(".draft.npz")
            np.savez(draft, *(variable.numpy() for variable in state))
            draft.replace(checkpoint)


def predict(network: Any, wave: NDArray[Any], features: NDArray[Any]) -> NDArray[np.float32]:
    """Return the network's outputs for many rows."""
    parts = [
        network([values[start : start + 4096].astype(np.float32) for values in (wave, features)])
        for start in range(0, len(wave), 4096)
    ]
    return np.concatenate(parts)
