"""The command-line options that the gate and the classifier share."""

import argparse
import hashlib
from pathlib import Path

from monitor.cli.numbers import at_least
from replay.errors import InputError
from trainer.beats.library import TRAINING_RECORDS
from trainer.databases import hand_held_records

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
        "--hand-held",
        type=at_least(0, int, "a whole number from 0 up"),
        metavar="N",
        help="use only this many of the normal hand-held recordings",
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
    kinds = {} if args.hand_held == 0 else hand_held_records()
    return (*args.records, *[name for name, kind in kinds.items() if kind == "N"][: args.hand_held])


def work_file(args: argparse.Namespace, name: str, *settings: object) -> Path:
    """Return a file in the work folder that only a run with the same settings will find."""
    key = repr((training_records(args), args.strips, args.seed, settings))
    return Path(args.work, f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:10]}.npz")
