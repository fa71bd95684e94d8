"""The training loop of every Keras network in ecgmon."""

import json
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from trainer.storage import load_arrays, save_arrays

History = list[dict[str, float]]
"""For each round: the ``steps`` and ``cpu_seconds`` so far, the loss and any other figures."""


def fit(
    network: Any,
    draw: Callable[[int], tuple[Any, ...]],
    rounds: int,
    batch_size: int,
    *,
    shuffle: bool = False,
    validate: Callable[[], Mapping[str, float]] = dict,
    checkpoint: Path | None = None,
) -> History:
    """Train a compiled `network` for some `rounds`, and leave it with the last weights.

    `draw` is given the number of a round, from 0, and returns its inputs, its targets and,
    optionally, a weight for each row. After each round, the figures of `validate` join the
    history and `checkpoint` is written. A run that resumes from it ends as if it had never
    stopped, provided that `draw` depends on that number alone and `shuffle` is off.
    """
    network.optimizer.build(network.trainable_variables)
    # A layer's variables include the state of its random generator, which its weights do not.
    state = [v for layer in network.layers for v in layer.variables] + network.optimizer.variables
    history = _restore(state, checkpoint) if checkpoint else []
    for number in range(len(history), rounds):
        began = time.process_time() - (history[-1]["cpu_seconds"] if history else 0)
        x, y, weights = (*draw(number), None)[:3]
        log = network.fit(x, y, batch_size, sample_weight=weights, shuffle=shuffle, verbose=0)
        figures = {name: values[-1] for name, values in log.history.items()} | dict(validate())
        row = {name: round(float(value), 5) for name, value in figures.items()}
        row["steps"] = int(network.optimizer.iterations)
        row["cpu_seconds"] = round(time.process_time() - began, 1)
        history.append(row)
        shown = ", ".join(f"{name} {value:g}" for name, value in row.items())
        print(f"round {number + 1} of {rounds}: {shown}", file=sys.stderr)
        if checkpoint:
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
    print(f"resuming from {checkpoint}, after round {len(history)}", file=sys.stderr)
    return history
