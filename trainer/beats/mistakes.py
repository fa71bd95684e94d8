"""Pictures of where a classifier went wrong, for finding the cause."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from monitor.analysis.findings import FS
from trainer.beats.examples import Columns
from trainer.beats.library import TRAINING_RECORDS, UNKNOWN, Indices, patient

_NAMES = "NSVFQx?"
_MAX_RECORDS, _STRIPS_PER_RECORD, _HALF_SAMPLES = 12, 6, 5 * FS


def plot_mistakes(whole: Columns, labels: Indices, folder: Path) -> None:
    """Draw strips from the worst records: reference labels above, and wrong ones of ours below."""
    wrong = (labels != whole["label"]) & (whole["label"] != UNKNOWN)
    counts = np.bincount(whole["record"], wrong)
    folder.mkdir(parents=True, exist_ok=True)
    for number in (each for each in np.argsort(-counts)[:_MAX_RECORDS] if counts[each]):
        subject = patient(TRAINING_RECORDS[number])
        rows = np.flatnonzero(wrong & (whole["record"] == number))
        places = whole["index"][rows]
        figure = Figure((16, 10), dpi=80, layout="tight")
        figure.suptitle(f"{subject.name}: {len(rows)} mistakes")
        middles = np.quantile(places, np.linspace(0.05, 0.95, _STRIPS_PER_RECORD), method="nearest")
        for axes, middle in zip(figure.subplots(_STRIPS_PER_RECORD), middles, strict=True):
            shown = np.arange(
                max(0, middle - _HALF_SAMPLES), min(subject.leads.shape[1], middle + _HALF_SAMPLES)
            )
            trace = subject.leads[0, shown]
            axes.plot(shown / FS, trace, color="black", linewidth=0.7)
            for indices, classes, height, colour in (
                (subject.beats, subject.labels, trace.max(), "green"),
                (places, labels[rows], trace.min(), "red"),
            ):
                near = np.abs(indices - middle) < _HALF_SAMPLES
                for index, label in zip(indices[near], classes[near], strict=True):
                    axes.text(index / FS, height, _NAMES[label], color=colour, ha="center")
        figure.savefig(folder / f"{subject.name.replace('/', '-')}.png")
