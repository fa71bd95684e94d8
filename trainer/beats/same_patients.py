"""The shipped architecture on the papers' split, where every patient is on both sides.

This is for comparison only: it trains on test records, so it exports no model.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from sklearn.metrics import confusion_matrix

from monitor.analysis.findings import FS
from monitor.analysis.model import shipped_model
from monitor.scoring import pair_beats
from replay.readers import open_recording
from trainer.beats.classifier import fit_classifier
from trainer.beats.examples import Columns, detections, inputs_of, join, select
from trainer.papers.metrics import summarize
from trainer.papers.protocol import random_split
from trainer.papers.table import CLASSES, MITDB, load_table
from trainer.storage import save_json

_MISSED = len(CLASSES)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    parser.add_argument("--steps", type=int, default=6000, help="batches to train on")
    parser.add_argument("--records", nargs="+", default=MITDB, metavar="RECORD")
    parser.add_argument("--work", type=Path, default=Path("runs/beats"), help="folder for caches")
    parser.add_argument(
        "--out", type=Path, default=Path("models/papers/results/default-beats.json")
    )


def main(args: argparse.Namespace) -> int:
    """Train on 80% of the beats and test on the rest. A beat that is not detected is an error."""
    beats = load_table(args.records, args.work)
    table = join([_inputs(name, beats.samples[beats.records == name]) for name in args.records])
    train, test = random_split(beats.labels, seed=0)
    train = train[table["detected"][train]]
    labels = beats.labels[train]
    target = np.eye(len(CLASSES) + 1, dtype=np.float16)[labels]
    weights = np.bincount(labels)[labels] ** -0.25
    columns = *inputs_of(table, train), target
    network = fit_classifier(columns, weights, None, args.steps, seed=0)
    logits = network.predict(inputs_of(table, test), 4096, verbose=0)
    given = np.where(table["detected"][test], logits[:, :_MISSED].argmax(axis=1), _MISSED)
    matrix = confusion_matrix(beats.labels[test], given, labels=range(_MISSED + 1))
    result = summarize(matrix, CLASSES, CLASSES + "O")
    command = f"ecgmon-train same-patients --steps {args.steps}"
    cpu_seconds = round(time.process_time())
    save_json(args.out, {"command": command, "cpu_seconds": cpu_seconds, "test": result})
    print(f"Accuracy {result['accuracy']}%, macro F1 {result['macro_f1']}%. Wrote {args.out}")
    return 0


def _inputs(record: str, peaks: np.ndarray) -> Columns:
    """Return, for each reference beat, the row of the detection that pairs with it."""
    signal = np.pad(open_recording(record).read(), (0, 2 * FS), mode="edge")
    found = join(list(detections(signal, shipped_model("gate"))))
    reference, ours = pair_beats(peaks, found["index"], round(0.15 * FS))
    rows = np.full(len(peaks), -1)
    rows[reference] = ours
    return select(found, rows) | {"detected": rows >= 0}
