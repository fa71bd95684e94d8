"""Runs annotated records through the monitor and scores what comes out."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.analyzer import Analyzer
from monitor.analysis.classifiers import load_model
from monitor.events import Beat
from monitor.offline import analyse
from monitor.parallel import parallel_map
from monitor.scoring.comparison import LEARNING_S, Comparison, compare
from monitor.scoring.reference import read_reference
from replay.errors import InputError
from replay.readers import locate_record, open_recording
from replay.recording import Recording, Signal

__all__ = ["RecordScore", "Transform", "score_record", "score_records"]

Transform = Callable[[Signal, float], tuple[Signal, float]]
"""Takes a signal and its rate, and returns another of the same duration, with its rate."""

LIVE_PIECE_S = 0.04


@dataclass(frozen=True, slots=True, eq=False)
class RecordScore:
    """The result of one record."""

    name: str
    """The record with its folder, such as ``mitdb/100``."""
    lead: str
    comparison: Comparison
    trained: bool
    """The model was trained on this record, or on the one that it was made from."""
    paced: bool
    """The record holds paced beats, so EC57 leaves it out of totals."""
    delays: NDArray[np.float64]
    """Seconds from each R peak to its label. Empty unless it was asked for."""


def score_record(
    record: str | Path,
    *,
    model: str | Path | None = None,
    lead: str | None = None,
    transform: Transform | None = None,
    start: float = LEARNING_S,
    measure_delay: bool = False,
) -> RecordScore:
    """Score a WFDB record, given as a path or as a name such as ``mitdb/100``.

    `transform` alters the signal before the monitor sees it. `measure_delay` feeds the signal in
    pieces of at most 40 ms, as a live source does: the same beats come out, far more slowly.
    """
    path = locate_record(str(record))
    reference = read_reference(path)
    if not reference.labels:
        raise InputError(f"the annotations of {record} mark no beats to score against")
    loaded = load_model(model, quiet=True)
    recording = open_recording(f"{path}.hea", lead=lead)
    held_s = (recording.length or 0) / recording.info.fs
    if held_s < min(reference.length / reference.fs, reference.times[-1]) - 1:
        raise InputError(f"{record} is cut short at {held_s:.0f} s, before its annotations end")
    if transform:
        recording = _Transformed(recording, transform)
    fs = recording.info.fs
    piece = max(1, int(LIVE_PIECE_S * fs)) if measure_delay else sys.maxsize
    beats = [
        event
        for _, events in analyse(Analyzer(fs, model=loaded), recording, piece=piece)
        for event in events
        if isinstance(event, Beat)
    ]
    name = f"{path.absolute().parent.name}/{path.name}"
    return RecordScore(
        name=name,
        lead=recording.info.lead,
        comparison=compare(
            reference, [beat.t for beat in beats], [beat.label for beat in beats], start=start
        ),
        trained=was_trained_on(name, loaded.info.training_records),
        paced=reference.paced,
        delays=np.array([beat.at - beat.t for beat in beats if measure_delay and beat.t >= start]),
    )


def score_records(
    records: Sequence[str | Path],
    *,
    model: str | Path | None = None,
    lead: str | None = None,
    transform: Transform | None = None,
    start: float = LEARNING_S,
    measure_delay: bool = False,
    jobs: int | None = None,
) -> Iterator[RecordScore]:
    """Yield `score_record` of each record in order, using `jobs` processes or else every core.

    With more than one process, `transform` must be something that can be pickled.
    """
    paths = [locate_record(str(record)) for record in records]  # any download happens here, once
    score = partial(
        score_record,
        model=model,
        lead=lead,
        transform=transform,
        start=start,
        measure_delay=measure_delay,
    )
    yield from parallel_map(score, paths, jobs)


def was_trained_on(name: str, training_records: Iterable[str]) -> bool:
    """Tell by a record's name without its folder, because folders get renamed.

    The exceptions are the databases that use the same numbers as ``mitdb``. A noise stress test
    record, such as ``118e06``, is the record before its ``e`` with noise added.
    """

    def key(record: str) -> tuple[str, str]:
        folder, _, own = record.rpartition("/")
        database = folder if folder in ("ltafdb", "ludb", "vitaldb-arrhythmia") else ""
        return database, re.sub(r"^(\d+)e[\d_]\d$", r"\1", own)

    return key(name) in map(key, training_records)


class _Transformed(Recording):
    def __init__(self, recording: Recording, transform: Transform) -> None:
        self._samples, fs = transform(recording.read(), recording.info.fs)
        self.name, self.length = recording.name, len(self._samples)
        self.info = replace(recording.info, fs=fs)

    def blocks(self, start: int = 0) -> Iterator[Signal]:
        yield self._samples[start:]
