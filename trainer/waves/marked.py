"""The records in which cardiologists marked the waves: `ludb` and `qtdb`."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.signal import resample_poly

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.waves.labels import (
    ANY_WAVE,
    MAYBE_SPIKE,
    NO_SPIKE,
    NONE,
    QRS,
    LabelledLead,
    Labels,
    P,
    T,
    find_spike,
    span,
)

_KINDS = {"p": "P", "t": "T", "u": "U"}
_BITS = {"P": P, "QRS": QRS, "T": T, "U": NONE}
_PACED = ("sel102", "sel104")
_MAX_MARKED_RR_S = 2.2
_MARGIN = 2 * FS


class MarkedWave(NamedTuple):
    """A marked wave, with times in seconds. `qtdb` leaves out many onsets of T waves."""

    kind: str
    onset: float | None
    peak: float
    end: float | None


def read_marks(path: Path, annotator: str) -> list[MarkedWave]:
    """Return the waves in an annotation file, in order."""
    notes = wfdb.rdann(str(path), annotator)
    times = (notes.sample / notes.fs).tolist()
    symbols = [*notes.symbol, ""]
    return [
        MarkedWave(
            _KINDS.get(symbol, "QRS"),
            times[place - 1] if symbols[place - 1] == "(" else None,
            times[place],
            times[place + 1] if symbols[place + 1] == ")" else None,
        )
        for place, symbol in enumerate(notes.symbol)
        if symbol not in "()"
    ]


def read_leads(path: Path) -> Signal:
    """Return a row at 360 Hz for each lead of a record."""
    signals, fields = wfdb.rdsamp(str(path))
    leads = np.nan_to_num(signals.T)
    return np.asarray(resample_poly(leads, FS, round(fields["fs"]), axis=1, padtype="edge"))


def ludb_tracks(path: Path) -> Iterator[LabelledLead]:
    """Yield the twelve leads of a record."""
    header = wfdb.rdheader(str(path))
    diagnoses = " ".join(header.comments)
    for name, lead in zip(header.sig_name, read_leads(path), strict=True):
        marks = read_marks(path, name)
        # The P waves of complete heart block are there, but not marked.
        track = LabelledLead(lead, _labels(marks, len(lead), unmarked_p="III degree" in diagnoses))
        for first, second in pairwise(mark for mark in marks if mark.kind == "QRS"):
            if second.peak - first.peak > _MAX_MARKED_RR_S:
                track.labels[span(first.peak * FS, second.peak * FS)] = ANY_WAVE | NO_SPIKE
        if "pacing" in diagnoses:
            _find_spikes(track, marks)
        yield track


def qtdb_tracks(path: Path) -> Iterator[LabelledLead]:
    """Yield each stretch of consecutive marked beats, in both leads."""
    marks = read_marks(path, "q1c")
    beats = [mark.peak for mark in marks if mark.kind == "QRS"]
    usual_rr = float(np.percentile(np.diff(beats), 30))
    breaks = [later - 0.4 for early, later in pairwise(beats) if later - early > 1.45 * usual_rr]
    leads = read_leads(path)
    for start, stop in pairwise([0, *breaks, np.inf]):
        stretch = [mark for mark in marks if start <= mark.peak < stop]
        if sum(mark.kind == "QRS" for mark in stretch) < 4:
            continue
        part = span(stretch[0].peak * FS - _MARGIN, stretch[-1].peak * FS + _MARGIN)
        for lead in leads:
            unmarked_p = sum(mark.kind == "P" for mark in stretch) < len(stretch) / 8
            track = LabelledLead(lead, _labels(stretch, len(lead), unmarked_p))
            if path.name in _PACED:
                _find_spikes(track, stretch)
            yield track[part]


def _labels(marks: list[MarkedWave], length: int, unmarked_p: bool) -> Labels:
    """Label the samples from the first mark to the last. Those outside may be anything."""
    labels = np.full(length, ANY_WAVE)
    if not marks:
        return labels | NO_SPIKE
    first, last = marks[0], marks[-1]
    labels[span((first.onset or first.peak) * FS, (last.end or last.peak) * FS)] = NONE
    previous = first.peak
    for mark, following in zip(marks, [*marks[1:], last], strict=True):
        onset, end = mark.onset or mark.peak - 0.02, mark.end or mark.peak + 0.02
        if mark.onset is None:
            earliest = previous if mark.kind == "T" else mark.peak - 0.1
            labels[span(earliest * FS, onset * FS)] |= _BITS[mark.kind]
        if mark.end is None:
            labels[span(end * FS, (end + 0.1) * FS)] |= _BITS[mark.kind]
        elif mark.kind == "QRS" and following.kind != "T":
            labels[span(end * FS, min(end + 0.4, following.peak) * FS)] |= T
        labels[span(onset * FS + 0.5, end * FS + 0.5)] = _BITS[mark.kind]
        previous = end
    if unmarked_p:
        labels[labels != QRS] |= P
    return labels | NO_SPIKE


def _find_spikes(track: LabelledLead, marks: list[MarkedWave]) -> None:
    track.labels[track.surely(ANY_WAVE)] |= MAYBE_SPIKE
    for mark in marks:
        if mark.kind == "QRS":
            find_spike(track, round((mark.onset or mark.peak - 0.04) * FS))
