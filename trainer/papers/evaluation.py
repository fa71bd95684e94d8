"""Scoring a finished run through the live monitor, and showing its figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from monitor.scoring import Comparison
from monitor.scoring.beats import AXIS
from monitor.scoring.records import score_records
from replay.errors import InputError
from replay.splits import DS2
from trainer.papers.metrics import show, summarize
from trainer.papers.pictures import draw
from trainer.papers.run import MODEL, PREDICTIONS, RESULT
from trainer.storage import load_arrays, load_json, save_json, say

PICTURE = "figures.png"


def score_live(model: Path | None, records: Sequence[str] = DS2) -> dict[str, Any]:
    """Return the figures of `records` through the monitor. None is the shipped model.

    Beats that the detector missed or invented count as errors, in accuracy too.
    """
    total = Comparison()
    for score in score_records(records, model=model, jobs=1):
        if score.trained:
            raise InputError(f"{model} was trained on {score.name}, which is no new patient to it")
        total += score.comparison
        say(f"{score.name}: {score.comparison.qrs.present:,} beats scored")
    found = {name: total.beats(name) for name in "VS"}
    return {
        **summarize(total.matrix, "NSVF", AXIS),
        "ec57": {name: {"se": each.se, "ppv": each.ppv} for name, each in found.items()},
    }


def score_run(folder: Path) -> None:
    """Score the run's model on DS2 and add the figures to its result."""
    result = load_json(folder / RESULT)
    save_json(folder / RESULT, {**result, "live": score_live(folder / MODEL)})


def report(folder: Path) -> None:
    """Print the run's figures and draw its pictures."""
    result, predictions = load_json(folder / RESULT), load_arrays(folder / PREDICTIONS)
    if predictions is None:
        raise InputError(f"{folder} is not a finished run: it has no {PREDICTIONS}")
    draw(folder / PICTURE, folder.name, result, predictions["truth"], predictions["probabilities"])
    show("Test beats at reference positions", result["test"])
    if "live" in result:
        show("DS2 through the monitor", result["live"])
    say(f"\n{folder} holds {MODEL}, {RESULT} and {PICTURE}")
