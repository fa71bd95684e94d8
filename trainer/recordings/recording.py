"""A labelled recording at 360 Hz, from which strips are cut."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import resample_poly

from monitor.analysis.findings import FS
from replay.readers import locate_record
from replay.recording import Signal
from trainer.strip import (
    AF,
    ANY_CLASS,
    ANY_WAVE,
    ECG,
    NO_SPIKE,
    PACED,
    QRS,
    SPIKE,
    Beats,
    Marks,
    P,
    Strip,
    allow_only,
    between,
    near,
)


@dataclass(frozen=True, slots=True)
class LabelledRecord:
    """One or more leads that share their labels."""

    record: str
    leads: NDArray[np.float32]
    marks: Marks
    beats: Beats

    def __len__(self) -> int:
        return len(self.marks)

    def strip(self, weights: Signal, start: int, stop: int) -> Strip:
        """Return a stretch of a weighted sum of the leads."""
        signal = weights @ self.leads[:, start:stop]
        beats = between(self.beats, start, start + len(signal))
        signal -= signal[::20].mean()
        signal /= qrs_size(signal, beats["at"])
        return Strip(signal, self.marks[start:stop].copy(), beats)


def qrs_size(signal: Signal, at: Signal) -> float:
    """Return the median size of the complexes, or without any, the usual swing of the signal."""
    if len(at) < 3:
        return float(np.ptp(np.percentile(signal[::5], (2, 98)))) + 1e-9
    rows = signal.take(at.astype(np.intp)[:, None] + np.arange(-26, 27, 2), mode="clip")
    return float(np.median(np.ptp(rows, axis=1))) + 1e-9


def read_leads(record: str) -> tuple[NDArray[np.float32], NDArray[np.bool], Any]:
    """Return a record's leads at 360 Hz, where any of them was lost, and the header's fields."""
    signals, fields = wfdb.rdsamp(str(locate_record(record)))
    valid, index = np.isfinite(signals), np.arange(len(signals))
    for lead, good in zip(signals.T, valid.T, strict=True):
        lead[:] = np.interp(index, index[good], lead[good]) if good.any() else 0
    up, down = Fraction(FS, round(fields["fs"])).as_integer_ratio()
    leads = resample_poly(signals.T - signals.mean(axis=0)[:, None], up, down, 1, padtype="edge")
    lost = ~valid.all(axis=1)[np.arange(leads.shape[1]) * down // up]
    return leads.astype(np.float32), lost, fields


def marks_of_beats(length: int, beats: Beats) -> Marks:
    """Return what follows from a complete list of beats, for a signal that can be read."""
    at = beats["at"]
    marks = np.full(length, ANY_WAVE & ~QRS | NO_SPIKE | ECG, np.uint16)
    marks[near(length, at[beats["rhythm"] == AF], FS // 3, 0)] &= ~np.uint16(P)
    marks[near(length, at, 50, 60)] |= QRS
    allow_only(marks, near(length, at, 1, 1), ANY_WAVE, QRS)
    if np.any((beats["label"] & PACED > 0) & (beats["label"] != ANY_CLASS)):
        marks |= SPIKE
    return marks
