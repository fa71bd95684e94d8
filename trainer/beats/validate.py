"""Patient-wise cross-validation of the classifier, by which its design is chosen."""

import argparse
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from monitor.analysis.beats.features import column_names
from monitor.analysis.beats.label_policy import LabelPolicy, adjust_odds
from monitor.analysis.beats.labellers import example_beat
from monitor.analysis.findings import FS
from monitor.scoring import Annotations, Comparison, compare, read_reference
from replay.readers import locate_record
from replay.splits import PACED_TRAIN
from trainer.beats.classifier import BALANCINGS, train_classifier
from trainer.beats.default import BALANCING, STRIPS, checkpoint_file, examples
from trainer.beats.examples import INPUT_KIND, Columns, inputs_of, select
from trainer.beats.library import NOT_A_BEAT, TRAINING_RECORDS, fold_of
from trainer.beats.mistakes import plot_mistakes
from trainer.beats.options import add_training_options
from trainer.beats.strips import Origin
from trainer.folds import FOLDS
from trainer.storage import save_json

NO_WAIT = "no-wait"
"""The usual balancing, without the features that come from waiting for the next beat."""

_PAUSES = ("similar_beats.pause", "template_timing.same_rr_pause")
"""The features of ``relations`` that are mean pauses after beats, this one among them."""
_MEASURES = (("mitdb", "V"), ("mitdb", "S"), ("mitdb", "F"), ("svdb", "V"), ("svdb", "S"))


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    add_training_options(parser, STRIPS, steps=3000)
    variants = (*BALANCINGS, NO_WAIT)
    parser.add_argument("--variants", nargs="+", choices=variants, default=variants)
    parser.add_argument("--seeds", type=int, default=3, help="runs of each variant")
    parser.add_argument("--plot", type=Path, metavar="DIR", help="draw the last run's mistakes")
    parser.add_argument("--out", type=Path, metavar="FILE.json", help="store the F1 scores")


def main(args: argparse.Namespace) -> int:
    """Print Se / +P of each run, on records that its networks did not train on."""
    table = examples(args)
    whole = select(table, table["origin"] == Origin.WHOLE)
    results: dict[str, list[dict[str, float]]] = {variant: [] for variant in args.variants}
    for seed, variant in product(range(args.seed, args.seed + max(1, args.seeds)), args.variants):
        labels = _decide(whole, _held_out(table, whole, variant, seed, args))
        scores = dict(_score(whole, labels))
        found = {f"{base} {name}": _gross(scores, base).beats(name) for base, name in _MEASURES}
        found["mitdb QRS"] = _gross(scores, "mitdb").qrs
        results[variant].append({name: round(each.f1, 2) for name, each in found.items()})
        cells = (f"{name} {each.se or 0:.2f}/{each.ppv or 0:.2f}" for name, each in found.items())
        print(f"{variant}, seed {seed}:", "  ".join(cells), flush=True)
    if args.plot:
        plot_mistakes(whole, labels, args.plot)
    if args.out:
        save_json(args.out, {"steps": args.steps, "f1": results})
    return 0


def without_wait(table: Columns) -> Columns:
    """Return the table with zeros for every input that depends on the next beat."""
    relations = table["relations"].copy()
    relations[:, np.isin(column_names(INPUT_KIND["relations"], example_beat()), _PAUSES)] = 0
    return table | {"relations": relations, "ahead": 0 * table["ahead"]}


def _held_out(
    table: Columns, whole: Columns, variant: str, seed: int, args: argparse.Namespace
) -> NDArray[np.float32]:
    """Return the logits of each row of `whole`, from the network that never saw its patient."""
    folds = np.array([fold_of(name) for name in TRAINING_RECORDS])
    if variant == NO_WAIT:
        table, whole = without_wait(table), without_wait(whole)
    logits = np.zeros((len(whole["label"]), NOT_A_BEAT + 1), np.float32)
    for fold in range(FOLDS):
        held = folds[whole["record"]] == fold
        if held.any():
            network = train_classifier(
                select(table, folds[table["record"]] != fold),
                BALANCING if variant == NO_WAIT else variant,
                args.steps,
                seed,
                checkpoint_file(args, variant, seed, fold),
            )
            logits[held] = network.predict(inputs_of(whole, held), 4096, verbose=0)
    return logits


def _decide(whole: Columns, logits: NDArray[np.float32]) -> NDArray[np.intp]:
    labels = np.full(len(logits), NOT_A_BEAT)
    probabilities = softmax(logits.astype(float), axis=1)
    probabilities = adjust_odds(
        probabilities, whole["spike_height"], whole["credible"], whole["gate_noise"]
    )
    for record in np.unique(whole["record"]):
        policy, rows = LabelPolicy(), np.flatnonzero(whole["record"] == record)
        columns = whole["index"][rows], probabilities[rows], whole["gate_noise"][rows]
        for row, *beat in zip(rows, *(column.tolist() for column in columns), strict=True):
            if decision := policy.choose(*beat):
                labels[row] = "NSVFQ".index(decision.label)
    return labels


@cache
def _reference(record: str) -> Annotations:
    return read_reference(locate_record(record))


def _score(whole: Columns, labels: NDArray[np.intp]) -> Iterator[tuple[str, Comparison]]:
    for number in np.unique(whole["record"]):
        name = TRAINING_RECORDS[number]
        if name not in PACED_TRAIN:
            rows = (whole["record"] == number) & (labels != NOT_A_BEAT)
            given = ("NSVFQ"[label] for label in labels[rows])
            yield name, compare(_reference(name), whole["index"][rows] / FS, given)


def _gross(scores: dict[str, Comparison], database: str) -> Comparison:
    return sum((each for name, each in scores.items() if name.startswith(database)), Comparison())
