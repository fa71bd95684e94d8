"""Annotations in the form that the comparisons use."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from replay.aami import BEAT_CLASS
from replay.errors import InputError
from replay.readers.wfdb_header import beside, read_header

Samples = NDArray[np.int64]
Span = tuple[int, int]

NEVER = sys.maxsize // 2
"""A sample number after the end of any record."""

_BOTH_SIGNALS_UNREADABLE = 0x30


@dataclass(frozen=True, slots=True)
class Annotations:
    """The beats of one record, in order. Times are sample numbers at `fs`."""

    fs: float
    length: int
    """Samples in the record."""
    samples: Samples
    labels: str
    """One of N, S, V, F and Q for each of `samples`."""
    fibrillation: tuple[Span, ...] = ()
    """First and last sample of each stretch of ventricular flutter or fibrillation."""
    unreadable: tuple[Span, ...] = ()
    paced: bool = False
    """The record holds paced beats."""

    @property
    def times(self) -> NDArray[np.float64]:
        """The time of each beat in seconds."""
        return self.samples / self.fs


def read_reference(record: str | Path, annotator: str = "atr") -> Annotations:
    """Read the annotations of the WFDB record at `record`, a path without suffix."""
    import wfdb

    file = beside(Path(record), f".{annotator}")
    if not file.is_file():
        raise InputError(f"{record} has no reference annotations: {file} is missing")
    header = read_header(Path(record))
    try:
        marks = wfdb.rdann(str(file.with_suffix("")), file.suffix[1:])
    except Exception as error:  # wfdb raises plain Exception.
        raise InputError(f"{file} is damaged, or is not a WFDB annotation file") from error
    if np.any(np.diff(marks.sample) < 0):
        raise InputError(f"{file} is damaged: its annotations are not in order of time")
    fs = float(marks.fs or header.fs)
    samples = marks.sample.tolist()
    length = round(header.frames * fs / header.fs) if header.frames else max(samples, default=0)
    return from_marks(fs, length, zip(samples, marks.symbol, marks.subtype.tolist(), strict=True))


def from_marks(fs: float, length: int, marks: Iterable[tuple[int, str, int]]) -> Annotations:
    """Sort WFDB's (sample, symbol, subtype) into beats, fibrillation and unreadable stretches."""
    samples: list[int] = []
    labels: list[str] = []
    fibrillation: list[Span] = []
    unreadable: list[Span] = []
    fibrillating_since = unreadable_since = None
    paced = False
    for sample, symbol, subtype in marks:
        if fibrillating_since is not None:
            if symbol == "]":
                fibrillation.append((fibrillating_since, sample))
                fibrillating_since = None
            continue
        if unreadable_since is not None:
            unreadable.append((unreadable_since, sample))
            unreadable_since = None
        if symbol in BEAT_CLASS:
            samples.append(sample)
            labels.append(BEAT_CLASS[symbol])
            paced |= symbol in "/f"
        elif symbol == "[":
            fibrillating_since = sample
        elif symbol == "~" and subtype & _BOTH_SIGNALS_UNREADABLE == _BOTH_SIGNALS_UNREADABLE:
            unreadable_since = sample
    if fibrillating_since is not None:
        fibrillation.append((fibrillating_since, NEVER))
    if unreadable_since is not None:
        unreadable.append((unreadable_since, NEVER))
    return Annotations(
        fs,
        length,
        np.array(samples, np.int64),
        "".join(labels),
        tuple(fibrillation),
        tuple(unreadable),
        paced,
    )


def within(samples: Samples, spans: Iterable[Span]) -> NDArray[np.bool_]:
    """Return which of `samples` lie in one of `spans`."""
    inside = np.zeros(len(samples), bool)
    for first, last in spans:
        inside |= (first <= samples) & (samples <= last)
    return inside
