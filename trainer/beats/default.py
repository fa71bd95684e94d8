"""The shipped beat classifier, which sees each beat beside the patient's own."""

import argparse
import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from monitor.analysis.beats.features import CONTEXT_CLASSES, CONTEXT_KIND
from monitor.analysis.beats.shape import WINDOW
from monitor.analysis.model import ModelInfo, shipped_model
from replay.splits import DS2
from trainer.beat_times import DATABASES, beat_time_records
from trainer.beats.card import measure, write_card
from trainer.beats.classifier import BALANCINGS, train_classifier
from trainer.beats.examples import Columns, beat_examples, cached, inputs_of
from trainer.beats.library import NOISE_RECORDS
from trainer.beats.networks import averaged
from trainer.beats.options import add_training_options, training_records, work_file
from trainer.beats.timing import timing_examples, train_timing
from trainer.export import export_keras

STRIPS = 130
BALANCING = "weights+shift"
_TIMING_STEPS_FACTOR = 2

_SETTINGS = ("strips", "steps", "members", "balancing", "seed")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    add_options(parser, steps=9000)
    parser.add_argument("--members", type=int, default=4, help="networks to average")
    parser.add_argument("--balancing", choices=BALANCINGS, default=BALANCING)
    parser.add_argument(
        "--report-on",
        nargs="*",
        default=DS2,
        metavar="RECORD",
        help="records for the card's scores",
    )
    parser.add_argument("--out", type=Path, default=Path("models/default.onnx"))


def add_options(parser: argparse.ArgumentParser, steps: int) -> None:
    """Add the options that say what the classifier learns from."""
    add_training_options(parser, STRIPS, steps)
    parser.add_argument(
        "--beat-times",
        nargs="+",
        choices=DATABASES,
        default=DATABASES,
        metavar="DATABASE",
        help=f"use only these databases of beat times, of: {', '.join(DATABASES)}",
    )


def timing_network(args: argparse.Namespace) -> Any:
    """Return the network that the beat times train, from its checkpoint if that is there."""
    records = list(beat_time_records(tuple(args.beat_times)))
    path = work_file(args, "beat-times", records)
    table = cached(path, lambda: timing_examples(records, args.seed))
    steps = _TIMING_STEPS_FACTOR * args.steps
    return train_timing(table, steps, args.seed, work_file(args, "timing-weights", records, steps))


def examples(args: argparse.Namespace) -> Columns:
    """Return the examples that the options describe, from the cache if they are there."""
    records, gate = training_records(args), shipped_model("gate")
    return cached(
        work_file(args, "beats", _models_digest()),
        lambda: beat_examples(records, args.strips, args.seed, gate),
    )


def checkpoint_file(args: argparse.Namespace, variant: str, *run: int) -> Path:
    """Return where one network's training is kept."""
    trained_as = variant.removesuffix("+shift")
    return work_file(
        args, "weights", _models_digest(), trained_as, args.steps, args.beat_times, *run
    )


def _models_digest() -> str:
    """Return a name for the two networks whose outputs are among the classifier's inputs."""
    files = (shipped_model(name).path.read_bytes() for name in ("gate", "waves"))
    return hashlib.sha256(b"".join(files)).hexdigest()


def main(args: argparse.Namespace) -> int:
    """Train, export and describe the classifier."""
    table, beat_times = examples(args), timing_network(args)
    members = []
    for seed in range(args.seed, args.seed + max(1, args.members)):
        checkpoint = checkpoint_file(args, args.balancing, seed)
        members.append(
            train_classifier(table, beat_times, args.balancing, args.steps, seed, checkpoint)
        )
    window = -int(WINDOW[0]), int(WINDOW[-1]) + 1
    records = (*training_records(args), *NOISE_RECORDS, *beat_time_records(tuple(args.beat_times)))
    info = ModelInfo(CONTEXT_KIND, window, CONTEXT_CLASSES, records)
    every = 1 + len(table["label"]) // 500
    example = [column[::every].astype(np.float32) for column in inputs_of(table)]
    network = averaged(members, "softmax")
    export_keras(network, args.out, info, example)
    if args.report_on:
        info = replace(info, scores=measure(args.out, args.report_on))
        export_keras(network, args.out, info, example)
    options = "".join(f" --{name} {getattr(args, name)}" for name in _SETTINGS)
    write_card(args.out, info, f"ecgmon-train default{options}", network.count_params())
    print(f"Wrote {args.out} and its card")
    return 0
