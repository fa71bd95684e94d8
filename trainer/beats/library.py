"""The training records, held at 360 Hz with their reference beats."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import resample_poly

from monitor.analysis.findings import FS
from replay.aami import BEAT_CLASS
from replay.readers import locate_record
from replay.recording import Signal
from replay.splits import DS1, PACED_TRAIN, SVDB_TRAIN
from trainer.databases import HAND_HELD
from trainer.folds import FOLDS, assign_folds

TRAINING_RECORDS = DS1 + PACED_TRAIN + SVDB_TRAIN
NOISE_RECORDS = ("nstdb/bw", "nstdb/ma", "nstdb/em")

N, S, V, F, Q, NOT_A_BEAT, UNKNOWN, N_OR_FALSE = range(8)
"""Class numbers. `UNKNOWN` is a beat whose class is unsure, and is not trained on. `N_OR_FALSE` is
a candidate in a normal recording, where the rhythm cannot be followed."""

_HAND_HELD_NUMBERS_FROM = 1000

_CLASS = {symbol: "NSVFQ".index(name) for symbol, name in BEAT_CLASS.items()}
_CLASS |= {"Q": UNKNOWN, "?": UNKNOWN, "!": V}  # A flutter wave counts as a ventricular beat.

Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Patient:
    """One record."""

    name: str
    leads: Signal
    """Two rows, the lead that the monitor would choose first."""
    beats: Indices
    labels: Indices


def fold_of(record: str) -> int:
    """Return the cross-validation fold of a training record."""
    if record.startswith(HAND_HELD):
        return number_of(record) % FOLDS
    return assign_folds(TRAINING_RECORDS)[record]


def number_of(record: str) -> int:
    """Return the number by which tables of examples know a record."""
    if record.startswith(HAND_HELD):
        return _HAND_HELD_NUMBERS_FROM + int(record.removeprefix(f"{HAND_HELD}/A"))
    return TRAINING_RECORDS.index(record)


@cache
def patient(record: str) -> Patient:
    """Read a training record."""
    path = str(locate_record(record))
    signals, fields = wfdb.rdsamp(path)
    notes = wfdb.rdann(path, "atr")
    leads = np.nan_to_num(signals.T)
    if fields["sig_name"][1] == "MLII":
        leads = leads[::-1]
    rate = round(fields["fs"])
    if rate != FS:
        leads = resample_poly(leads, FS, rate, axis=1, padtype="edge")
    labels = np.array([_CLASS.get(symbol, -1) for symbol in notes.symbol])
    beats = np.round(notes.sample * FS / rate).astype(np.intp)
    return Patient(record, leads, beats[labels >= 0], labels[labels >= 0])


@cache
def noises() -> dict[str, Signal]:
    """Return baseline wander, muscle noise and electrode motion, each with unit variance."""
    bw, ma, em = (wfdb.rdsamp(str(locate_record(name)))[0].T for name in NOISE_RECORDS)
    # The first signal of `em` is inside the noise stress test's records.
    found = {"wander": bw, "muscle": ma, "motion": em[1:]}
    return {
        kind: (rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True)
        for kind, rows in found.items()
    }
