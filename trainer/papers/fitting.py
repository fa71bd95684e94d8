"""Training a Keras network for a fixed number of steps, with checkpoints."""

import json
import math
import time
from pathlib import Path
from typing import Any

import numpy as np

from trainer.papers.protocol import Beats
from trainer.papers.settings import Settings
from trainer.papers.storage import Rows, load_arrays, save_arrays, say

History = list[dict[str, float]]
"""For each checkpoint: ``beats`` seen, ``cpu_seconds``, and training and validation figures."""

_ROUNDS = 12
_SHORTEST_ROUND = 20
_WARM_UP_SHARE = 0.08
_PREDICTION_BATCH = 128


def predict(network: Any, x: Rows) -> Rows:
    """Return the network's outputs, in batches of one size so that it is compiled only once."""
    size = _PREDICTION_BATCH
    padded = x[np.arange(math.ceil(len(x) / size) * size) % len(x)]
    parts = [network.predict_on_batch(padded[i : i + size]) for i in range(0, len(padded), size)]
    return np.concatenate(parts)[: len(x)]


def fit(
    network: Any,
    train: Beats,
    validation: Beats,
    settings: Settings,
    checkpoint: Path,
    *,
    compiled: bool = False,
    autoencoder: bool = False,
) -> History:
    """Train with Adam and one cycle of the learning rate, resuming from `checkpoint`.

    The last weights are kept; validation only draws the learning curve. A resumed run ends with
    the same weights as one that was never stopped. `compiled` asks for XLA, which on a CPU pays
    for small recurrent networks alone.
    """
    import keras

    steps = settings.steps
    warm_up = math.ceil(_WARM_UP_SHARE * steps)
    peak = settings.learning_rate
    schedule = keras.optimizers.schedules.CosineDecay(
        peak / 25, max(1, steps - warm_up), warmup_target=peak, warmup_steps=warm_up
    )
    network.compile(
        keras.optimizers.Adam(schedule, beta_2=0.99, global_clipnorm=1.0),
        "mean_squared_error" if autoencoder else "sparse_categorical_crossentropy",
        metrics=[] if autoencoder else ["accuracy"],
        jit_compile=compiled,
        steps_per_execution=1,
    )
    network.optimizer.build(network.trainable_variables)
    state = [v for layer in network.layers for v in layer.variables] + network.optimizer.variables
    history = _restore(state, checkpoint)
    order = _batches(len(train.y), settings)
    stride = max(_SHORTEST_ROUND, math.ceil(steps / _ROUNDS))
    for first in range(stride * len(history), steps, stride):
        began = time.process_time()
        batches = order[first : first + stride]
        figures = _train(network, train.take(batches.ravel()), settings.batch, autoencoder)
        figures |= _validate(network, validation, autoencoder)
        spent = time.process_time() - began + (history[-1]["cpu_seconds"] if history else 0)
        done = first + len(batches)
        shown = ", ".join(f"{name} {value:.4f}" for name, value in figures.items())
        say(f"step {done:,} of {steps:,}: {shown}; {spent:.0f} s of CPU")
        history.append({"beats": done * settings.batch, "cpu_seconds": round(spent, 1), **figures})
        arrays = {str(index): variable.numpy() for index, variable in enumerate(state)}
        save_arrays(checkpoint, {"history": json.dumps(history), **arrays})
    return history


def _restore(state: list[Any], checkpoint: Path) -> History:
    saved = load_arrays(checkpoint)
    if saved is None:
        return []
    for index, variable in enumerate(state):
        variable.assign(saved[str(index)])
    history: History = json.loads(str(saved["history"]))
    say(f"resuming from {checkpoint}, after {history[-1]['beats']:,} beats")
    return history


def _batches(rows: int, settings: Settings) -> Any:
    """Return the rows of every step: one shuffled epoch after another."""
    random, wanted = np.random.default_rng(settings.seed), settings.steps * settings.batch
    epochs = [random.permutation(rows) for _ in range(math.ceil(wanted / rows))]
    return np.concatenate(epochs)[:wanted].reshape(settings.steps, settings.batch)


def _train(network: Any, beats: Beats, batch: int, autoencoder: bool) -> dict[str, float]:
    import tensorflow as tf

    columns = (beats.x, beats.x if autoencoder else beats.y.astype(np.int32), beats.weights)
    data = tf.data.Dataset.from_tensor_slices(
        tuple(c.reshape(-1, batch, *c.shape[1:]) for c in columns if c is not None)
    )
    log = network.fit(data, verbose=0, shuffle=False).history
    return {name: round(float(values[-1]), 5) for name, values in log.items()}


def _validate(network: Any, beats: Beats, autoencoder: bool) -> dict[str, float]:
    output = predict(network, beats.x)
    if autoencoder:
        figures = {"val_loss": np.mean((output - beats.x) ** 2)}
    else:
        right = output[np.arange(len(output)), beats.y]
        figures = {
            "val_accuracy": np.mean(output.argmax(axis=1) == beats.y),
            "val_loss": -np.log(right.clip(1e-7)).mean(),
        }
    return {name: round(float(value), 5) for name, value in figures.items()}
