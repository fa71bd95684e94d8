"""AF by duration, from the reference beat times of two Holter databases."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.alarms.running import Table, percent, unseen_by
from monitor.analysis.rhythm.af import AfDetector, interval
from trainer.beat_times import RrSeries, read_series
from trainer.databases import records_in


def measure(data: Path) -> Table:
    """Return Se and Sp."""
    rows: Table = [("Database", "Se", "Sp", "Episodes raised", "Episodes annotated")]
    for database in "afdb", "ltafdb":
        seconds, onsets = np.zeros(4), np.zeros(2, int)
        for record in records_in(data / database):
            series = read_series(record, data / record)
            said = _judge(series)
            seconds += np.bincount(2 * series.af + said, series.intervals, minlength=4)
            onsets += [np.count_nonzero(np.diff(x, prepend=0) > 0) for x in (said, series.af)]
        tn, fp, fn, tp = seconds
        rows.append((database, percent(tp, tp + fn), percent(tn, tn + fp), *map(str, onsets)))
    return rows


def _judge(series: RrSeries) -> NDArray[np.bool_]:
    """Say of each interval whether AF was present when it began."""
    detector = AfDetector(unseen_by("af", series.record))
    ventricular = np.isin(series.labels, ["V", "F"])
    rows = list(map(interval, series.intervals.tolist(), ventricular.tolist()))
    said = np.empty_like(series.af)
    for place, row in enumerate(rows):
        said[place] = detector.present
        detector.add(row, map(rows.__getitem__, range(place + 1, len(rows))))
    return said
