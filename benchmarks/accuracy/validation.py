"""The table of what ``ecgmon-train validate --out`` stored."""

import json
from pathlib import Path
from statistics import mean

from benchmarks.accuracy.holter import Tables
from benchmarks.tables import table


def tables() -> Tables:
    """Give each variant's mean F1, with the lowest and highest of its seeds."""
    results = json.loads(Path(__file__).with_suffix(".json").read_text())["f1"]
    measures = ["mitdb V", "mitdb S", "mitdb F", "svdb V", "svdb S"]
    rows = []
    for variant, runs in results.items():
        columns = [[run[measure] for run in runs] for measure in measures]
        cells = (f"{mean(each):.1f} ({min(each):.1f}-{max(each):.1f})" for each in columns)
        alerted = mean(run["alerted"] for run in runs)
        rows.append((f"`{variant}`", *cells, f"{alerted:.1f}"))
    yield "validation", table(("Variant", *measures, "Alerted, %"), rows)
