"""Databases as series of RR intervals, with the class and the rhythm of each beat."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from numpy.typing import NDArray

from replay.aami import BEAT_CLASS
from replay.recording import Signal
from trainer.databases import data_folder, records_in

SURGICAL = "vitaldb-arrhythmia"
DATABASES = ("ltafdb", "ltstdb", "incartdb", "nsrdb", SURGICAL)
"""Those that give the class of every beat, and of which we have no signal."""

_SURGICAL_DOUBTFUL_RHYTHMS = ("SND", "MAT", "Noise", "Unclassifiable")
"""In sinus node dysfunction and multifocal atrial rhythms, S does not mean a premature beat."""


@dataclass(frozen=True, slots=True)
class RrSeries:
    """The intervals of one record, each described by the beat that ends it."""

    record: str
    times_s: Signal
    intervals: Signal
    labels: NDArray[np.str_]
    """N, S, V, F or Q. Q is also a beat in noise, or of a class that cannot be relied on."""
    af: NDArray[np.bool_]


def beat_time_records(databases: tuple[str, ...] = DATABASES) -> Iterator[str]:
    """Yield the names of the databases' records."""
    data = data_folder(*databases)
    for database in databases:
        if database == SURGICAL:
            files = sorted((data / SURGICAL).glob("Annotation_file_*.csv"))
            yield from (f"{SURGICAL}/{path.stem}" for path in files)
        else:
            yield from records_in(data / database)


def person_of(record: str) -> str:
    """Return a name that all the records of one person share."""
    if record.startswith("incartdb"):
        header = (data_folder("incartdb") / f"{record}.hea").read_text(encoding="utf-8")
        return f"incartdb/{re.findall(r'patient ([0-9]+)', header)[0]}"
    # The last digit of an ltstdb record counts the person's recordings.
    return record[:-1] if record.startswith("ltstdb") else record


def read_series(record: str, path: Path) -> RrSeries:
    """Read a record's reference beats and rhythms."""
    times_s, labels, af = (
        _read_surgical(path) if record.startswith(SURGICAL) else _read(record, path)
    )
    return RrSeries(record, times_s[1:], np.diff(times_s), labels[1:], af[1:])


_Beats = tuple[Signal, NDArray[np.str_], NDArray[np.bool_]]


def _read(record: str, path: Path) -> _Beats:
    """Read WFDB annotations. Flutter does not count as AF."""
    rhythms: Any = wfdb.rdann(str(path), "atr")
    beats: Any = wfdb.rdann(str(path), "qrs") if record.startswith("afdb") else rhythms
    samples = beats.sample[np.isin(beats.symbol, list(BEAT_CLASS))]
    labels = np.array([BEAT_CLASS[symbol] for symbol in beats.symbol if symbol in BEAT_CLASS])
    af = np.zeros(len(samples), np.bool_)
    for sample, note in zip(rhythms.sample, rhythms.aux_note, strict=True):
        if note.startswith("("):
            af[samples.searchsorted(sample) :] = note.startswith("(AFIB")
    return samples / beats.fs, labels, af


def _read_surgical(path: Path) -> _Beats:
    """Read a VitalDB file. It has one label for AF and flutter, and calls their beats S."""
    with path.with_suffix(".csv").open(newline="", encoding="utf-8-sig") as file:
        beats = {
            float(row["time_second"]): row
            for row in csv.DictReader(file)
            if row["beat_type"] and row["time_second"]
        }
    times_s = sorted(beats)
    rows = [beats[time_s] for time_s in times_s]
    rhythms = np.array([row["rhythm_label"] for row in rows])
    labels = np.array([row["beat_type"] for row in rows])
    af = rhythms == "AFIB/AFL"
    labels[af & (labels == "S")] = "N"
    noisy = np.array([row["bad_signal_quality"].lower() == "true" for row in rows], bool)
    doubtful = np.isin(rhythms, _SURGICAL_DOUBTFUL_RHYTHMS) & (labels != "V")
    labels[noisy | doubtful | ~np.isin(labels, list("NSV"))] = "Q"
    return np.array(times_s), labels, af
