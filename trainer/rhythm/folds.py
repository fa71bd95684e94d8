"""What the two rhythm recipes share: their options, and one model for each fold of patients."""

import argparse
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from replay.errors import InputError

FOLDS = 3


def configure_recipe(parser: argparse.ArgumentParser, name: str, epochs: int) -> None:
    """Add the options of a recipe whose model is called `name`."""
    parser.add_argument("--output", type=Path, default=Path("models", f"{name}.onnx"))
    parser.add_argument(
        "--folds",
        type=Path,
        metavar="DIR",
        help=f"also write {FOLDS} models here that each leave out a share of the patients",
    )
    parser.add_argument("--epochs", type=int, default=epochs)
    parser.add_argument("--seed", type=int, default=0)


def data_folder(*databases: str) -> Path:
    """Return the folder of recordings, having checked that it holds `databases`."""
    folder = Path(os.environ.get("ECGMON_DATA", "."))
    if missing := [name for name in databases if not (folder / name).is_dir()]:
        raise InputError(f"set ECGMON_DATA to a folder that holds {', '.join(missing)}")
    return folder


def plan(args: argparse.Namespace, records: Sequence[str]) -> Iterator[tuple[Path, set[str]]]:
    """Yield each model's file and the records that it trains on."""
    everything = set(records)
    if args.folds:
        folded = sorted(everything)
        for fold in range(FOLDS):
            path = args.folds / f"{args.output.stem}-{fold}.onnx"
            yield path, everything - set(folded[fold::FOLDS])
    yield args.output, everything
