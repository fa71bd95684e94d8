"""The shipped beat classifier, which sees each beat beside the patient's own."""

import argparse
import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from monitor.analysis.beats.features import CONTEXT_CLASSES, CONTEXT_KIND
from monitor.analysis.beats.shape import WINDOW
from monitor.analysis.model import ModelInfo, shipped_model
from replay.splits import DS2
from trainer.beats.card import measure, write_card
from trainer.beats.classifier import BALANCINGS, train_classifier
from trainer.beats.examples import Columns, beat_examples, cached, inputs_of
from trainer.beats.library import NOISE_RECORDS
from trainer.beats.networks import averaged
from trainer.beats.options import add_training_options, training_records, work_file
from trainer.export import export_keras

STRIPS = 130
BALANCING = "weights+shift"

_SETTINGS = ("strips", "steps", "members", "balancing", "seed")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    add_training_options(parser, STRIPS, steps=6000)
    parser.add_argument("--members", type=int, default=6, help="networks to average")
    parser.add_argument("--balancing", choices=BALANCINGS, default=BALANCING)
    parser.add_argument(
        "--report-on",
        nargs="*",
        default=DS2,
        metavar="RECORD",
        help="records for the card's scores",
    )
    parser.add_argument("--out", type=Path, default=Path("models/default.onnx"))


def examples(args: argparse.Namespace) -> Columns:
    """Return the examples that the options describe, from the cache if they are there."""
    records, gate = training_records(args), shipped_model("gate")
    return cached(
        work_file(args, "beats", _gate_digest()),
        lambda: beat_examples(records, args.strips, args.seed, gate),
    )


def checkpoint_file(args: argparse.Namespace, variant: str, *run: int) -> Path:
    """Return where one network's training is kept."""
    trained_as = variant.removesuffix("+shift")
    return work_file(args, "weights", _gate_digest(), trained_as, args.steps, *run)


def _gate_digest() -> str:
    return hashlib.sha256(shipped_model("gate").path.read_bytes()).hexdigest()


def main(args: argparse.Namespace) -> int:
    """Train, export and describe the classifier."""
    table = examples(args)
    members = []
    for seed in range(args.seed, args.seed + max(1, args.members)):
        checkpoint = checkpoint_file(args, args.balancing, seed)
        members.append(train_classifier(table, args.balancing, args.steps, seed, checkpoint))
    window = -int(WINDOW[0]), int(WINDOW[-1]) + 1
    info = ModelInfo(CONTEXT_KIND, window, CONTEXT_CLASSES, (*args.records, *NOISE_RECORDS))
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
