"""The table of beats that the papers use, rebuilt from the records."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from numpy.typing import NDArray

from monitor.analysis.findings import FS
from monitor.analysis.paper_inputs.beat import AFTER, BEFORE, cut_beat
from replay.aami import BEAT_CLASS
from replay.readers import locate_record, open_recording
from replay.splits import DS1, DS2, PACED_TEST, PACED_TRAIN
from trainer.storage import Floats, load_arrays, save_arrays, say

MITDB = tuple(sorted(DS1 + DS2 + PACED_TRAIN + PACED_TEST))
CLASSES = "NSVFQ"

Labels = NDArray[np.integer]

# Unlike bxb, the papers count escape beats as normal.
_PAPER_CLASS = BEAT_CLASS | {"e": "N", "j": "N"}
_RR_SPAN_SAMPLES = 10 * FS


@dataclass(frozen=True, slots=True)
class BeatTable:
    """One row for each annotated beat but the first of a record, which has no RR interval."""

    beats: Floats
    labels: Labels
    """Indices into `CLASSES`."""
    records: NDArray[np.str_]
    samples: NDArray[np.int64]
    """Where the R peak is in its record."""


def load_table(records: Sequence[str], cache: Path) -> BeatTable:
    """Return the beats of mitdb `records`, which are cut once and then kept in `cache`."""
    parts = []
    for record in records:
        path = cache / "table" / f"{record.replace('/', '-')}.npz"
        part = load_arrays(path)
        if part is None:
            part = _cut_record(record)
            save_arrays(path, part)
            say(f"{record}: {len(part['labels']):,} beats")
        parts.append(part)
    return BeatTable(
        *(np.concatenate([part[key] for part in parts]) for key in BeatTable.__match_args__)
    )


def _cut_record(record: str) -> dict[str, Any]:
    marks = wfdb.rdann(str(locate_record(record)), "atr")
    symbols = np.array(marks.symbol)
    is_beat = np.isin(symbols, list(_PAPER_CLASS))
    peaks = marks.sample[is_beat]
    intervals = (np.diff(peaks) / FS).tolist()
    oldest = np.searchsorted(peaks[1:], peaks - _RR_SPAN_SAMPLES)
    signal = np.pad(open_recording(record).read(), (BEFORE, AFTER), mode="edge")
    beats = [
        cut_beat(signal[peaks[i] : peaks[i] + BEFORE + AFTER], intervals[oldest[i] : i])
        for i in range(1, len(peaks))
    ]
    return {
        "beats": np.array(beats),
        "labels": np.array([CLASSES.index(_PAPER_CLASS[s]) for s in symbols[is_beat][1:]]),
        "records": np.full(len(beats), record),
        "samples": peaks[1:],
    }
