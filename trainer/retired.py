"""The recipes of earlier releases. Each runs the one that has taken over its network's work."""

import argparse
import sys
from pathlib import Path
from typing import Any

_BEATS = "--steps --strips --seed --records --hand-held --work --out"
_RHYTHM = "--output --folds --epochs --seed"
RECIPES = {
    "default": ("beats", f"{_BEATS} --beat-times --members --balancing --report-on"),
    "gate": ("signal", _BEATS),
    "validate": ("beats", f"{_BEATS} --beat-times --variants --seeds --plot"),
    "same-patients": ("beats", "--steps --records --work --out"),
    "waveform": ("signal", _RHYTHM),
    "noise": ("signal", _RHYTHM),
    "af": ("beats", _RHYTHM),
    "waves": ("signal", "--output --fold --steps --strips --seed --work"),
}
"""For each, its successor and its options."""

_LISTS: dict[str, Any] = {
    "--records": "+",
    "--beat-times": "+",
    "--variants": "+",
    "--report-on": "*",
}
_RENAMED = {
    "out": "--output",
    "output": "--output",
    "folds": "--folds",
    "work": "--runs",
    "seed": "--seed",
}
_MEASURING = ("validate", "same-patients")
"""These never replaced a shipped model, and their ``--out`` was not one."""


def configure(parser: argparse.ArgumentParser, name: str) -> None:
    """Add the options that a recipe had."""
    successor, options = RECIPES[name]
    parser.description = f"Deprecated. It runs: ecgmon-train {successor}"
    for option in options.split():
        parser.add_argument(option, nargs=_LISTS.get(option))


def forwarded(args: argparse.Namespace) -> list[str]:
    """Say that a recipe is deprecated, and return the arguments of its successor."""
    given = {key: value for key, value in vars(args).items() if value is not None}
    arguments, ignored, notice = [RECIPES[given.pop("recipe")][0]], [], ""
    if args.recipe in _MEASURING:
        ignored += ["out"] if given.pop("out", None) else []
        given["output"] = Path(given.get("work", "runs"), "default.onnx")
        notice = "; python -m benchmarks.accuracy --tuning now measures held-out patients"
    for key, value in given.items():
        if key == "steps":
            arguments += ["--steps", value, "--final-steps", value]
        elif key in _RENAMED:
            arguments += [_RENAMED[key], str(value)]
        else:
            ignored.append(key)
    if ignored:
        notice += (
            f"; these have no effect: {' '.join('--' + key.replace('_', '-') for key in ignored)}"
        )
    command = " ".join(("ecgmon-train", *arguments))
    print(
        f"ecgmon-train: {args.recipe} is deprecated, and runs `{command}`{notice}", file=sys.stderr
    )
    return arguments
