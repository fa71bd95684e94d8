"""Everything that the networks learn from, and which records each of them leaves out."""

import ast
import hashlib
import inspect
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from monitor.analysis.findings import FS
from replay.splits import DS1, PACED_TRAIN, SVDB_TRAIN
from trainer.databases import data_folder, hand_held_records, records_in
from trainer.recordings import annotated, marked
from trainer.recordings.artefacts import artefacts_in
from trainer.recordings.beat_times import beat_time_records, read_beat_times
from trainer.recordings.folds import LUDB_TRAIN, QTDB
from trainer.recordings.intensive_care import bedside_alarms, intensive_care
from trainer.recordings.people import Person, person_in
from trainer.recordings.recording import LabelledRecord, read_leads
from trainer.recordings.twelve_lead import twelve_lead
from trainer.recordings.unlabelled import hand_held
from trainer.storage import say
from trainer.strip import Beats

_HAND_HELD_WEIGHTS = {"N": 1, "O": 1, "A": 3, "~": 4}
"""The rare classes are listed more than once, so that they are drawn more often."""
_HOLTER_PIECE = 300 * FS
"""A Holter lead drifts, so a person's waves are cut from each five minutes separately."""


@dataclass(frozen=True, slots=True)
class BeatSeries:
    """The beats of a record that we have no signal of."""

    record: str
    beats: Beats


@dataclass(frozen=True, slots=True, eq=False)
class Library:
    """The training data. Each entry has the name of its `record`."""

    holter: list[LabelledRecord]
    twelve_lead: list[LabelledRecord]
    hand_held: list[LabelledRecord]
    marked: list[LabelledRecord]
    malignant: list[LabelledRecord]
    intensive_care: list[LabelledRecord]
    noise: list[LabelledRecord]
    artefacts: list[LabelledRecord]
    people: list[Person]
    beat_times: list[BeatSeries]

    @property
    def records(self) -> tuple[str, ...]:
        """The names of all records."""
        parts = (getattr(self, field.name) for field in fields(self))
        return tuple(sorted({entry.record for part in parts for entry in part}))

    def without(self, left_out: Callable[[str], bool]) -> "Library":
        """Return a library that lacks some records."""
        parts = (getattr(self, field.name) for field in fields(self))
        return Library(*([each for each in part if not left_out(each.record)] for part in parts))


def load_library(cache: Path) -> Library:
    """Read the training records, which takes some minutes unless `cache` holds them already."""
    data = data_folder("chapman", "ptbxl", "vfdb", "cudb", "ludb", "qtdb", "nstdb")
    read = partial(_read_all, cache)

    def named(*databases: str) -> list[tuple[str]]:
        return [(record,) for name in databases for record in records_in(data / name)]

    holter = read(annotated.holter, zip(DS1 + PACED_TRAIN + SVDB_TRAIN))
    resting = read(twelve_lead, named("chapman", "ptbxl"))
    ludb = read(marked.ludb, zip(LUDB_TRAIN))
    pieces = [
        (each, at, at + _HOLTER_PIECE)
        for each in holter
        for at in range(0, 6 * _HOLTER_PIECE, _HOLTER_PIECE)
    ]
    classes, alarms = hand_held_records(), bedside_alarms()
    held = read(hand_held, classes.items())
    bedside = read(intensive_care, ((record, *verdict) for record, verdict in alarms.items()))
    without_ectopy = [each for each in held if classes[each.record] in "N~"]
    return Library(
        holter,
        resting,
        [each for each in held for _ in range(_HAND_HELD_WEIGHTS[classes[each.record]])],
        ludb + read(marked.qtdb, zip(QTDB)),
        read(annotated.malignant, named("vfdb", "cudb")),
        bedside,
        noise_records(),
        read(artefacts_in, zip(without_ectopy)),
        read(person_in, [*pieces, *zip(resting), *zip(ludb)]),
        list(map(BeatSeries, names := beat_time_records(), read(read_beat_times, zip(names)))),
    )


def _read_all(cache: Path, reader: Callable[..., Any], arguments: Iterable[Any]) -> list[Any]:
    """Return what `reader` returns or yields for each set of arguments, leaving out any None."""
    path = cache / f"{reader.__name__}-{_version(reader)}.joblib"
    if not path.exists():
        say(f"reading the records for {reader.__name__}")
        results = (reader(*each) for each in arguments)
        many = inspect.isgeneratorfunction(reader)
        entries = [one for each in results for one in (each if many else [each]) if one is not None]
        cache.mkdir(parents=True, exist_ok=True)
        joblib.dump(entries, draft := path.with_suffix(f".{os.getpid()}"))
        draft.replace(path)
    return list(joblib.load(path))


def _version(reader: Callable[..., Any]) -> str:
    """Return a name that changes with the code of a reader's module."""
    code = ast.dump(ast.parse(Path(inspect.getfile(reader)).read_bytes()))
    return hashlib.blake2b(code.encode(), digest_size=6).hexdigest()


def noise_records() -> list[LabelledRecord]:
    """Return baseline wander, muscle noise and electrode motion, each with an RMS of 1."""
    return [_noise(name) for name in ("bw", "ma", "em")]


def _noise(name: str) -> LabelledRecord:
    leads, _, _ = read_leads(f"nstdb/{name}")
    # The first signal of `em` is inside the noise stress test's records.
    leads = leads[1:] if name == "em" else leads
    empty: Any = np.empty(0)
    return LabelledRecord(f"nstdb/{name}", leads / leads.std(axis=1, keepdims=True), empty, empty)
