"""What the rhythm recipes share: their options, their training and their folds."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from monitor.cli.numbers import count
from trainer.fitting import fit
from trainer.folds import FOLDS, assign_folds

EXAMPLES_PER_EPOCH = 32_000

_BATCH_SIZE = 128


def configure_recipe(parser: argparse.ArgumentParser, name: str, epochs: int) -> None:
    """Add the options of a recipe whose model is called `name`."""
    parser.add_argument("--output", type=Path, default=Path("models", f"{name}.onnx"))
    parser.add_argument(
        "--folds",
        type=Path,
        metavar="DIR",
        help=f"also write {FOLDS} models here that each leave out a share of the patients",
    )
    parser.add_argument("--epochs", type=count, default=epochs)
    parser.add_argument("--seed", type=int, default=0)


def plan(args: argparse.Namespace, records: Sequence[str]) -> Iterator[tuple[Path, set[str]]]:
    """Yield each model's file and the records that it trains on."""
    names = tuple(sorted(set(records)))
    for fold in range(FOLDS if args.folds else 0):
        kept = {name for name in names if assign_folds(names)[name] != fold}
        yield args.folds / f"{args.output.stem}-{fold}.onnx", kept
    yield args.output, set(names)


def train_network(
    build: Callable[[], Any],
    loss: Any,
    draw: Callable[[int, Any], tuple[Any, Any]],
    args: argparse.Namespace,
) -> tuple[Any, dict[str, float]]:
    """Return a trained network and its final loss.

    `draw` makes the examples of each epoch. It is given a count and, from the third epoch on, the
    network's own predictor.
    """
    import keras

    keras.utils.set_random_seed(args.seed)
    network = build()
    steps = args.epochs * EXAMPLES_PER_EPOCH // _BATCH_SIZE
    schedule = keras.optimizers.schedules.CosineDecay(4e-3, steps, alpha=0.01)
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=0.05)
    network.compile(optimizer, loss, steps_per_execution=32)

    def examples(epoch: int) -> tuple[Any, Any]:
        return draw(EXAMPLES_PER_EPOCH, network.predict_on_batch if epoch >= 2 else None)

    history = fit(network, examples, args.epochs, _BATCH_SIZE, shuffle=True)
    return network, {"training_loss": round(history[-1]["loss"], 4)}
