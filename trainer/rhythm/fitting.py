"""The training loop of both rhythm networks."""

import argparse
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

EPOCH = 32_000
"""Examples that are drawn afresh for each epoch."""

_BATCH = 128


def fit(
    build: Callable[[], Any],
    loss: Any,
    draw: Callable[[int, Any], tuple[NDArray[Any], NDArray[Any]]],
    args: argparse.Namespace,
) -> tuple[Any, dict[str, float]]:
    """Return a trained network and its final loss.

    `draw` is given a count and, from the third epoch on, the network's own predictor.
    """
    import keras

    keras.utils.set_random_seed(args.seed)
    network = build()
    steps = args.epochs * EPOCH // _BATCH
    schedule = keras.optimizers.schedules.CosineDecay(4e-3, steps, alpha=0.01)
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=0.05)
    network.compile(optimizer, loss, steps_per_execution=32)
    scores = {}
    for epoch in range(args.epochs):
        x, y = draw(EPOCH, network.predict_on_batch if epoch >= 2 else None)
        history = network.fit(x, y, batch_size=_BATCH, verbose=0).history
        scores["training_loss"] = round(history["loss"][-1], 4)
    return network, scores
