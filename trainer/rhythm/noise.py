"""Train the network that decides whether a disturbed signal can still be read.

The hand-held recordings have one label each. So a noisy one must be called unreadable in at least
one second, and any other in none.
"""

import argparse
from typing import Any

import keras
import numpy as np
from numpy.typing import NDArray
from rich.progress import track

from monitor.analysis.findings import FS
from monitor.analysis.model import ModelInfo
from monitor.analysis.rhythm.readability import CLASSES, INPUT_KIND, SPANS_S
from trainer.databases import hand_held_records
from trainer.export import export_keras
from trainer.rhythm.folds import configure_recipe, plan, train_network
from trainer.rhythm.observed import observe_record

NOISY_SHARE = 0.62
"""Of the recordings drawn. It sets the balance between missed and needless `noise` alarms."""

_SECONDS = 32
"""So many of a recording's seconds are shown at once."""

Rows = NDArray[np.float32]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    configure_recipe(parser, "noise", epochs=3)


def main(args: argparse.Namespace) -> int:
    """Train and export."""
    kinds = hand_held_records()
    records = track(kinds, "Analysing hand-held recordings")
    inputs = {record: observe_record(record).noise_inputs for record in records}
    train(inputs, {record for record, kind in kinds.items() if kind == "~"}, args)
    return 0


def train(inputs: dict[str, Rows], noisy: set[str], args: argparse.Namespace) -> None:
    """Write the model, and those of the folds if they are asked for."""
    for path, kept in plan(args, list(inputs)):
        asked = [record for record, rows in inputs.items() if record in kept and len(rows)]
        shown = np.array([_fixed_length(inputs[record]) for record in asked])
        network, scores = _fit(shown, np.array([record in noisy for record in asked]), args)
        info = ModelInfo(INPUT_KIND, (max(SPANS_S) * FS, 0), CLASSES, tuple(sorted(kept)), scores)
        export_keras(network, path, info, [shown[:, 0]])
        print(f"wrote {path}: {scores}", flush=True)


def _fixed_length(rows: Rows) -> Rows:
    return np.asarray(rows[np.linspace(0, len(rows) - 1, _SECONDS).round().astype(int)])


def _fit(
    shown: Rows, noisy: NDArray[np.bool], args: argparse.Namespace
) -> tuple[Any, dict[str, float]]:
    rng, layers = np.random.default_rng(args.seed), keras.layers
    chances = np.where(noisy, NOISY_SHARE / noisy.sum(), (1 - NOISY_SHARE) / (~noisy).sum())
    hidden, output = layers.Dense(16, activation="tanh"), layers.Dense(1, activation="sigmoid")

    def build() -> Any:
        seconds = keras.Input(shown.shape[1:])
        each = output(hidden(layers.GaussianNoise(0.05)(2 * seconds - 1)))
        return keras.Model(seconds, layers.GlobalMaxPooling1D()(each))

    def draw(count: int, _predict: object) -> tuple[Rows, Rows]:
        chosen = rng.choice(len(shown), count, p=chances)
        return shown[chosen], noisy[chosen, None].astype(np.float32)

    _, scores = train_network(build, "binary_crossentropy", draw, args)
    second = keras.Input(shown.shape[2:])
    return keras.Model(second, output(hidden(2 * second - 1))), scores
