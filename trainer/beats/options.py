"""The command-line options that the gate and the classifier share."""

import argparse
import hashlib
from pathlib import Path

from replay.errors import InputError
from trainer.arguments import at_least
from trainer.beats.library import TRAINING_RECORDS

_step_count = at_least(20, int, "a whole number from 20 up")  # the warm-up is a twentieth


def add_training_options(parser: argparse.ArgumentParser, strips: int, steps: int) -> None:
    """Add the options, with a recipe's own defaults."""
    parser.add_argument("--strips", type=int, default=strips, help="varied strips for each record")
    parser.add_argument("--steps", type=_step_count, default=steps, help="batches for each network")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--records",
        nargs="+",
        default=TRAINING_RECORDS,
        metavar="RECORD",
        help="use only these of the training records, such as mitdb/208",
    )
    parser.add_argument(
        "--work",
        type=Path,
        default=Path("runs/beats"),
        help="folder of cached examples and checkpoints; empty it after changing the code",
    )


def training_records(args: argparse.Namespace) -> tuple[str, ...]:
    """Return the chosen records, refusing any that is not for training."""
    if others := [name for name in args.records if name not in TRAINING_RECORDS]:
        raise InputError(f"{', '.join(others)}: not among the training records")
    return tuple(args.records)


def work_file(args: argparse.Namespace, name: str, *settings: object) -> Path:
    """Return a file in the work folder that only a run with the same settings will find."""
    key = repr((tuple(args.records), args.strips, args.seed, settings))
    return Path(args.work, f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:10]}.npz")
