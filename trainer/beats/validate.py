"""Patient-wise cross-validation of the classifier, by which its design is chosen."""

import argparse
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from monitor.analysis.beats.features import LATE_INPUTS
from monitor.analysis.beats.label_policy import LabelPolicy, adjust_odds, is_sure
from monitor.analysis.findings import FS
from monitor.scoring import Annotations, Comparison, compare, read_reference
from monitor.scoring.comparison import DetectionCounts
from replay.readers import locate_record
from replay.splits import PACED_TRAIN
from trainer.beats.classifier import BALANCINGS, train_classifier
from trainer.beats.default import BALANCING, add_options, checkpoint_file, examples, timing_network
from trainer.beats.examples import Columns, inputs_of, select
from trainer.beats.library import NOT_A_BEAT, TRAINING_RECORDS, F, Indices, S, V
from trainer.beats.mistakes import plot_mistakes
from trainer.beats.strips import Origin
from trainer.storage import save_json

_ABLATIONS = {
    "no-wait": "every label is given at the first look",
    "no-beat-times": "without the network that learns from the databases of beat times",
    "no-waves": "without the delineator's features",
    "no-hand-held": "without the hand-held recordings",
}
"""Variants that have the usual balancing."""
_MEASURES = (("mitdb", "V"), ("mitdb", "S"), ("mitdb", "F"), ("svdb", "V"), ("svdb", "S"))


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    add_options(parser, steps=3000)
    variants = (*BALANCINGS, *_ABLATIONS)
    meanings = "; ".join(f"{name}: {meaning}" for name, meaning in _ABLATIONS.items())
    parser.add_argument("--variants", nargs="+", choices=variants, default=variants, help=meanings)
    parser.add_argument("--seeds", type=int, default=3, help="runs of each variant")
    parser.add_argument("--plot", type=Path, metavar="DIR", help="draw the last run's mistakes")
    parser.add_argument("--out", type=Path, metavar="FILE.json", help="store the scores")


def main(args: argparse.Namespace) -> int:
    """Print Se / +P of each run, on records that its networks did not train on."""
    table, beat_times = examples(args), timing_network(args)
    whole = select(table, table["origin"] == Origin.WHOLE)
    results: dict[str, list[dict[str, float]]] = {variant: [] for variant in args.variants}
    for seed, variant in product(range(args.seed, args.seed + max(1, args.seeds)), args.variants):
        first, second = _held_out(table, whole, beat_times, variant, seed, args)
        labels = decide(whole, first, first if variant == "no-wait" else second)
        found, alerted = detection_counts(whole, labels), alerted_percent(whole, labels)
        figures = {name: round(each.f1, 2) for name, each in found.items()}
        results[variant].append(figures | {"alerted": round(alerted, 2)})
        cells = (f"{name} {each.se or 0:.2f}/{each.ppv or 0:.2f}" for name, each in found.items())
        print(f"{variant}, seed {seed}:", *cells, f"alerted {alerted:.1f}", sep="  ", flush=True)
    if args.plot:
        holter = ~whole["hand_held"]
        plot_mistakes(select(whole, holter), labels[holter], args.plot)
    if args.out:
        save_json(args.out, {"steps": args.steps, "f1": results})
    return 0


def _held_out(
    table: Columns,
    whole: Columns,
    beat_times: Any,
    variant: str,
    seed: int,
    args: argparse.Namespace,
) -> NDArray[np.float32]:
    """Return both looks at each row of `whole`, by the network that never saw its patient."""
    if variant == "no-waves":
        table, whole = (each | {"waves": 0 * each["waves"]} for each in (table, whole))
    usable = ~table["hand_held"] | (variant != "no-hand-held")
    logits = np.zeros((2, len(whole["label"]), NOT_A_BEAT + 1), np.float32)
    for fold in np.unique(whole["fold"]).tolist():
        network = train_classifier(
            select(table, usable & (table["fold"] != fold)),
            None if variant == "no-beat-times" else beat_times,
            BALANCING if variant in _ABLATIONS else variant,
            args.steps,
            seed,
            checkpoint_file(args, BALANCING if variant == "no-wait" else variant, seed, fold),
        )
        held = whole["fold"] == fold
        logits[:, held] = both_looks(network, select(whole, held))
    return logits


def both_looks(network: Any, table: Columns) -> list[NDArray[np.float32]]:
    """Return the logits before the next beat is known, and after."""
    early = table | {name: 0 * table[name] for name in LATE_INPUTS}
    return [network.predict(inputs_of(each), 8192, verbose=0) for each in (early, table)]


def decide(whole: Columns, first: NDArray[np.float32], second: NDArray[np.float32]) -> Indices:
    """Return the labels that the beat stages give for the logits of the two looks."""
    notes = whole["spike_height"], whole["credible"], whole["gate_noise"]
    early, late = (adjust_odds(softmax(x.astype(float), axis=1), *notes) for x in (first, second))
    probabilities = np.where(is_sure(early)[:, None], early, late)
    policy = LabelPolicy()
    rows = zip(probabilities.tolist(), whole["gate_noise"].tolist(), strict=True)
    decisions = (policy.choose(0, *row) for row in rows)
    return np.array(["NSVFQ".index(each.label) if each else NOT_A_BEAT for each in decisions])


def detection_counts(whole: Columns, labels: Indices) -> dict[str, DetectionCounts]:
    """Return the gross results of the Holter records."""
    scores = dict(_score(whole, labels))
    found = {f"{base} {name}": _gross(scores, base).beats(name) for base, name in _MEASURES}
    return found | {"mitdb QRS": _gross(scores, "mitdb").qrs}


def alerted_percent(whole: Columns, labels: Indices) -> float:
    """Return the share of the normal hand-held recordings that have an S, V or F label."""
    records = whole["record"][whole["hand_held"]]
    ectopic = np.isin(labels[whole["hand_held"]], (S, V, F))
    return 100 * len(np.unique(records[ectopic])) / max(1, len(np.unique(records)))


@cache
def _reference(record: str) -> Annotations:
    return read_reference(locate_record(record))


def _score(whole: Columns, labels: Indices) -> Iterator[tuple[str, Comparison]]:
    for number in np.unique(whole["record"][~whole["hand_held"]]):
        name = TRAINING_RECORDS[number]
        if name not in PACED_TRAIN:
            rows = (whole["record"] == number) & (labels != NOT_A_BEAT)
            given = ("NSVFQ"[label] for label in labels[rows])
            yield name, compare(_reference(name), whole["index"][rows] / FS, given)


def _gross(scores: dict[str, Comparison], database: str) -> Comparison:
    return sum((each for name, each in scores.items() if name.startswith(database)), Comparison())
