"""What the gate and the classifier share: their optimizer, their sampling and their ensembles."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats.features import LATE_INPUTS
from trainer.fitting import fit

_BATCH_SIZE = 256
_STEPS_PER_ROUND = 1000


def averaged(members: Sequence[Any], activation: str) -> Any:
    """Return one network that gives the members' mean probabilities."""
    inputs = [keras.Input(entry.shape[1:], name=entry.name) for entry in members[0].inputs]
    votes = [keras.layers.Activation(activation)(member(inputs)) for member in members]
    return keras.Model(inputs, keras.layers.Average()(votes) if len(votes) > 1 else votes[0])


def fit_sampled(
    network: Any,
    columns: Sequence[NDArray[Any]],
    weights: NDArray[np.floating],
    loss: Callable[[Any, Any], Any],
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
    weight_decay: float = 0.05,
) -> None:
    """Train on rows of inputs and, last, a target, drawn in proportion to their `weights`.

    In half of the rows, the inputs that come from waiting for the next beat are zeros.
    """
    rate = keras.optimizers.schedules.CosineDecay(
        1e-4, steps - steps // 20, alpha=0.01, warmup_target=3e-3, warmup_steps=steps // 20
    )
    network.compile(
        keras.optimizers.AdamW(rate, weight_decay=weight_decay, global_clipnorm=1.0), loss
    )
    random = np.random.default_rng(seed)
    batches = random.choice(len(weights), (steps, _BATCH_SIZE), p=weights / weights.sum())

    def draw(number: int) -> tuple[Any, Any]:
        rows = batches[number * _STEPS_PER_ROUND :][:_STEPS_PER_ROUND].ravel()
        *inputs, target = (column[rows].astype(np.float32) for column in columns)
        for entry, values in zip(network.inputs, inputs, strict=True):
            if entry.name in LATE_INPUTS:
                values[::2] = 0
        return inputs, target

    fit(network, draw, math.ceil(steps / _STEPS_PER_ROUND), _BATCH_SIZE, checkpoint=checkpoint)
