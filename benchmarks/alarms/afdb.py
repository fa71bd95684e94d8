"""AF by duration, from the beat times of the MIT-BIH Atrial Fibrillation Database."""

from pathlib import Path

import numpy as np

from benchmarks.alarms.running import Table, percent, unseen_by
from monitor.analysis.rhythm.af import AfDetector
from trainer.databases import records_in
from trainer.rhythm.intervals import read_series


def measure(data: Path) -> Table:
    """Return Se and Sp. Each interval is judged by what was known when it began."""
    seconds, onsets = np.zeros(4), np.zeros(2, int)
    for record in records_in(data / "afdb"):
        series = read_series(record, data / record)
        detector = AfDetector(unseen_by("af", record))
        said = np.empty_like(series.af)
        for place, rr in enumerate(series.intervals.tolist()):
            said[place] = detector.present
            detector.add(rr, ventricular=False)
        seconds += np.bincount(2 * series.af + said, series.intervals, minlength=4)
        onsets += [np.count_nonzero(np.diff(x, prepend=0) > 0) for x in (said, series.af)]
    tn, fp, fn, tp = seconds
    return [
        ("", "Se", "Sp", "Episodes raised", "Episodes annotated"),
        ("afdb", percent(tp, tp + fn), percent(tn, tn + fp), *map(str, onsets)),
        ("Target", "97", "98", "", ""),
    ]
