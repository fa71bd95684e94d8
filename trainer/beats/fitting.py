"""A training loop that resumes from checkpoints, and using what it has trained."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from numpy.typing import NDArray
from rich.progress import track

_BATCH = 256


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
    decay: float = 0.05,
) -> None:
    """Train on rows of inputs and, last, a target, each drawn in proportion to its `odds`."""
    rate = keras.optimizers.schedules.CosineDecay(
        1e-4, steps - steps // 20, alpha=0.01, warmup_target=3e-3, warmup_steps=steps // 20
    )
    optimizer = keras.optimizers.AdamW(rate, weight_decay=decay, global_clipnorm=1.0)
    optimizer.build(network.trainable_variables)
    state = [*network.variables, *optimizer.variables]
    if checkpoint is not None and checkpoint.exists():
        with np.load(checkpoint) as stored:
            for variable, value in zip(state, stored.values(), strict=True):
                variable.assign(value)

    def step(*batch: Any) -> None:
        *inputs, target = (tf.cast(column, "float32") for column in batch)
        with tf.GradientTape() as tape:
            value = tf.reduce_mean(loss(target, network(inputs, training=True)))
        optimizer.apply(tape.gradient(value, network.trainable_variables))

    compiled = tf.function(step)
    draws = np.random.default_rng(seed).choice(len(odds), (steps, _BATCH), p=odds / odds.sum())
    for number in track(range(int(optimizer.iterations), steps), description="Training"):
        compiled(*(column[draws[number]] for column in columns))
        if checkpoint is not None and (number % 2000 == 1999 or number == steps - 1):
            draft = checkpoint.with_suffix(".draft.npz")
            np.savez(draft, *(variable.numpy() for variable in state))
            draft.replace(checkpoint)


def predict(network: Any, inputs: Sequence[NDArray[Any]]) -> NDArray[np.float32]:
    """Return the network's outputs for many rows."""
    parts = [
        network([values[start : start + 4096].astype(np.float32) for values in inputs])
        for start in range(0, len(inputs[0]), 4096)
    ]
    return np.concatenate(parts)
