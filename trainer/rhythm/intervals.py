"""Series of intervals with their rhythm, from recordings and from databases of beat times."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from monitor.analysis.findings import FS
from monitor.analysis.model import shipped_model
from monitor.analysis.rhythm.af import EVIDENCE, INTERVALS, RR, VENTRICULAR
from replay.readers import locate_record
from replay.recording import Signal
from trainer.beat_times import SURGICAL, RrSeries, read_series
from trainer.beats.library import patient
from trainer.databases import data_folder
from trainer.rhythm.observed import observe, observe_record

_WITHOUT_RHYTHMS = ("svdb", "ltstdb", "incartdb")
"""These do not mark all their AF."""


@dataclass(frozen=True, slots=True)
class Intervals:
    """One lead of one record. Every array has a row for each interval."""

    record: str
    rows: NDArray[np.float32]
    """As `AfDetector` takes them. Without a signal, they have no evidence of P waves."""
    labels: NDArray[np.str_]
    """The reference class of the beat that ends it, or N if there is none."""
    af: NDArray[np.bool_]
    sure: NDArray[np.bool_]
    """`af` can be relied on."""

    @property
    def database(self) -> str:
        """Such as ``afdb``."""
        return self.record.partition("/")[0]


def of_beat_times(record: str) -> Intervals:
    """Return the reference intervals of a record."""
    series = read_series(record, data_folder() / record)
    kept = series.labels != "Q"
    rows = np.zeros((np.count_nonzero(kept), EVIDENCE.stop), np.float32)
    rows[:, RR] = series.intervals[kept]
    rows[:, VENTRICULAR] = np.isin(series.labels[kept], ["V", "F"])
    return Intervals(record, rows, series.labels[kept], series.af[kept], _sure(series)[kept])


def of_holter(record: str) -> list[Intervals]:
    """Return what the monitor finds in each lead of a record, with the reference rhythm."""
    series, result = read_series(record, locate_record(record)), []
    for lead in patient(record).leads:
        rows, times_s, _ = observe(lead, FS, shipped_model("noise"))
        beats = series.times_s.searchsorted(times_s - 0.1).clip(max=len(series.times_s) - 1)
        columns = series.labels[beats], series.af[beats], _sure(series)[beats]
        result.append(Intervals(record, rows.astype(np.float32), *columns))
    return result


def of_hand_held(record: str, af: bool) -> Intervals:
    """Return what the monitor finds in a recording that has one label."""
    rows = observe_record(record, shipped_model("noise")).intervals.astype(np.float32)
    count = len(rows)
    return Intervals(record, rows, np.full(count, "N"), np.full(count, af), np.ones(count, bool))


def _sure(series: RrSeries) -> NDArray[np.bool_]:
    if series.record.startswith(SURGICAL):
        # It has one label for AF and flutter, so only an irregular rhythm is surely AF.
        return np.asarray(~series.af | (_irregular_share(series) > 0.3))
    if series.record.startswith(_WITHOUT_RHYTHMS):
        return np.asarray(series.af | (_irregular_share(series) <= 0.35))
    return np.ones(len(series.af), bool)


def _irregular_share(series: RrSeries) -> Signal:
    """Return how often the interval between normal beats has jumped, in the last `INTERVALS`."""
    normal = series.labels == "N"
    between_normals = normal & np.roll(normal, 1) & np.roll(normal, 2)
    steps = np.abs(np.diff(np.log(series.intervals.clip(0.2)), prepend=0))
    jumps, chances = (
        uniform_filter1d(each.astype(float), INTERVALS, origin=INTERVALS // 2 - 1)
        for each in (between_normals & (steps > 0.08), between_normals)
    )
    return np.asarray(jumps / (chances + 1e-9))
