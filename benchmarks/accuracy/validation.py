"""The table of what ``ecgmon-train validate --out`` stored."""

import json
from pathlib import Path
from statistics import mean

from benchmarks.accuracy.targets import Tables
from benchmarks.tables import table


def tables() -> Tables:
    """Give each variant's mean F1, with the lowest and highest of its seeds."""
    results = json.loads(Path(__file__).with_suffix(".json").read_text())["f1"]
    measures = [name for name in next(iter(results.values()))[0] if "QRS" not in name]
    rows = []
    for variant, runs in results.items():
        columns = [[run[measure] for run in runs] for measure in measures]
        cells = (f"{mean(each):.1f} ({min(each):.1f}-{max(each):.1f})" for each in columns)
        rows.append((f"`{variant}`", *cells, f"{mean(map(mean, columns)):.1f}"))
    yield "validation", table(("Variant", *measures, "Mean"), rows)
