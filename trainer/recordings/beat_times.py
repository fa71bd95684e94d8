"""The databases of which we use only the time, class and rhythm of each beat."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from monitor.analysis.findings import FS
from replay.aami import BEAT_CLASS
from trainer.databases import data_folder, records_in
from trainer.strip import AF, ANY_CLASS, CLASS_BITS, NOT_AF, Beats, N, S, V, beats_at

SURGICAL = "vitaldb-arrhythmia"
DATABASES = ("ltafdb", "ltstdb", "incartdb", "nsrdb", SURGICAL)

_SURGICAL_DOUBTFUL_RHYTHMS = ("SND", "MAT", "Noise", "Unclassifiable")
"""In sinus node dysfunction and multifocal atrial rhythms, S does not mean a premature beat."""


def beat_time_records() -> list[str]:
    """Return the names of the databases' records."""
    data = data_folder(*DATABASES)
    surgical = sorted((data / SURGICAL).glob("Annotation_file_*.csv"))
    holter = [record for name in DATABASES[:-1] for record in records_in(data / name)]
    return holter + [f"{SURGICAL}/{path.stem}" for path in surgical]


def read_beat_times(record: str) -> Beats:
    """Read a record's reference beats and rhythms. Flutter does not count as AF."""
    path = data_folder() / record
    if record.startswith(SURGICAL):
        return _read_surgical(path)
    rhythms: Any = wfdb.rdann(str(path), "atr")
    read: Any = wfdb.rdann(str(path), "qrs") if record.startswith("afdb") else rhythms
    samples = read.sample[np.isin(read.symbol, list(BEAT_CLASS))]
    labels = [CLASS_BITS[BEAT_CLASS[symbol]] for symbol in read.symbol if symbol in BEAT_CLASS]
    beats = beats_at(samples * FS / read.fs, labels, NOT_AF)
    for sample, note in zip(rhythms.sample, rhythms.aux_note, strict=True):
        if note.startswith("("):
            beats["rhythm"][samples.searchsorted(sample) :] = AF if "(AFIB" in note else NOT_AF
    return beats


def _read_surgical(path: Path) -> Beats:
    """Read a VitalDB file. It has one label for AF and flutter, and calls their beats S."""
    with path.with_suffix(".csv").open(newline="", encoding="utf-8-sig") as file:
        by_time = {
            float(row["time_second"]): row
            for row in csv.DictReader(file)
            if row["beat_type"] and row["time_second"]
        }
    times_s = sorted(by_time)
    rows = [by_time[time_s] for time_s in times_s]
    rhythms = np.array([row["rhythm_label"] for row in rows])
    labels = np.array([CLASS_BITS.get(row["beat_type"], ANY_CLASS) for row in rows])
    af = rhythms == "AFIB/AFL"
    labels[af & (labels == S)] = N
    noisy = np.array([row["bad_signal_quality"].lower() == "true" for row in rows], bool)
    labels[noisy | np.isin(rhythms, _SURGICAL_DOUBTFUL_RHYTHMS) & (labels != V)] = ANY_CLASS
    return beats_at(np.array(times_s) * FS, labels, np.where(af, AF, NOT_AF))
