"""The records in which cardiologists marked the waves: `ludb` and `qtdb`."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from monitor.analysis.findings import FS
from replay.readers import locate_record
from trainer.recordings.recording import LabelledRecord, read_leads
from trainer.strip import (
    AF,
    ANY_WAVE,
    ECG,
    NO_SPIKE,
    NO_WAVE,
    NOT_AF,
    PACED,
    QRS,
    SPIKE,
    UNCOUNTED,
    Marks,
    N,
    P,
    S,
    T,
    V,
    beats_at,
    between,
    span,
)

_KINDS = {"p": "P", "t": "T", "u": "U"}
_BITS = {"P": P, "QRS": QRS, "T": T, "U": NO_WAVE}
_PACED = ("qtdb/sel102", "qtdb/sel104")
_MAX_MARKED_RR_S = 2.2
_MARGIN = 3 * FS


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


def ludb(record: str) -> Iterator[LabelledRecord]:
    """Yield the twelve leads of a record."""
    leads, _, fields = read_leads(record)
    diagnoses = " ".join(fields["comments"])
    label = N | (PACED if "pacing" in diagnoses else 0)
    label |= S | V if "extrasystole" in diagnoses else 0
    rhythm = AF if "fibrillation" in diagnoses else NOT_AF
    for name, lead in zip(fields["sig_name"], leads, strict=True):
        waves = read_marks(locate_record(record), name)
        # The P waves of complete heart block are there, but not marked.
        marks = _marks(waves, len(lead), unmarked_p="III degree" in diagnoses)
        at = [wave.peak * FS for wave in waves if wave.kind == "QRS"]
        for first, second in pairwise(at):
            if second - first > _MAX_MARKED_RR_S * FS:
                marks[span(first, second)] |= ANY_WAVE | UNCOUNTED
        marks |= SPIKE if label & PACED else 0
        yield LabelledRecord(record, lead[None], marks, beats_at(at, label, rhythm))


def qtdb(record: str) -> Iterator[LabelledRecord]:
    """Yield each stretch of consecutive marked beats."""
    waves = read_marks(locate_record(record), "q1c")
    times = [wave.peak for wave in waves if wave.kind == "QRS"]
    usual_rr = float(np.percentile(np.diff(times), 30))
    breaks = [later - 0.4 for early, later in pairwise(times) if later - early > 1.45 * usual_rr]
    leads, _, _ = read_leads(record)
    for start, stop in pairwise([0, *breaks, np.inf]):
        stretch = [wave for wave in waves if start <= wave.peak < stop]
        beats = beats_at([wave.peak * FS for wave in stretch if wave.kind == "QRS"])
        if len(beats) < 4:
            continue
        unmarked_p = sum(wave.kind == "P" for wave in stretch) < len(stretch) / 8
        marks = _marks(stretch, leads.shape[1], unmarked_p) | (SPIKE if record in _PACED else 0)
        part = span(stretch[0].peak * FS - _MARGIN, stretch[-1].peak * FS + _MARGIN)
        beats = between(beats, part.start, part.stop)
        for lead in leads:
            yield LabelledRecord(record, lead[None, part].copy(), marks[part].copy(), beats)


def _marks(waves: list[MarkedWave], length: int, unmarked_p: bool) -> Marks:
    """Label the samples from the first wave to the last. Those outside may be anything."""
    marks = np.full(length, ANY_WAVE | UNCOUNTED, np.uint16)
    if waves:
        first, last = waves[0], waves[-1]
        marks[span((first.onset or first.peak) * FS, (last.end or last.peak) * FS)] = NO_WAVE
        previous = first.peak
        for wave, following in zip(waves, [*waves[1:], last], strict=True):
            onset, end = wave.onset or wave.peak - 0.02, wave.end or wave.peak + 0.02
            if wave.onset is None:
                earliest = previous if wave.kind == "T" else wave.peak - 0.1
                marks[span(earliest * FS, onset * FS)] |= _BITS[wave.kind]
            if wave.end is None:
                marks[span(end * FS, (end + 0.1) * FS)] |= _BITS[wave.kind]
            elif wave.kind == "QRS" and following.kind != "T":
                marks[span(end * FS, min(end + 0.4, following.peak) * FS)] |= T
            marks[span(onset * FS + 0.5, end * FS + 0.5)] = _BITS[wave.kind]
            previous = end
    if unmarked_p:
        marks[marks != QRS] |= P
    return marks | NO_SPIKE | ECG
