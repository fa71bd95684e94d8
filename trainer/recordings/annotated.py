"""The databases whose annotators labelled every beat, or every change of rhythm."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import wfdb
from scipy.signal import butter, find_peaks, sosfiltfilt

from monitor.analysis.findings import FS
from replay.aami import BEAT_CLASS
from replay.readers import locate_record
from replay.recording import Signal
from trainer.recordings.recording import LabelledRecord, marks_of_beats, read_leads
from trainer.recordings.unlabelled import label_usual_beats
from trainer.strip import (
    AF,
    ANY_KIND,
    CLASS_BITS,
    ECG,
    NOT_AF,
    PACED,
    UNMARKED,
    UNREADABLE,
    VF,
    Beats,
    F,
    Marks,
    N,
    S,
    V,
    allow_only,
    beats_at,
    merged,
    near,
    span,
)

_FIBRILLATION = ("VF", "VFIB", "VFL")
_WAVE_BAND = butter(2, (1.5, 12), "bandpass", fs=FS, output="sos")


class _AtrEntry(NamedTuple):
    at: int
    symbol: str
    subtype: int
    rhythm: str


def holter(record: str) -> LabelledRecord:
    """Read a record of `mitdb` or `svdb`."""
    leads, _, _ = read_leads(record)
    notes = _notes(record)
    marked = [note for note in notes if note.symbol in BEAT_CLASS]
    special = {"/": PACED, "f": PACED | N, "e": N | S, "j": N | S}
    labels = [special.get(note.symbol, CLASS_BITS[BEAT_CLASS[note.symbol]]) for note in marked]
    beats = beats_at([note.at for note in marked], labels)
    if record.startswith("svdb"):
        # It has no rhythm labels, and almost never labels fusion.
        beats["label"][beats["label"] == V] |= F
    else:
        for stretch, note in _stretches(notes, "+", leads.shape[1]):
            rhythm = {"AFIB": AF, "AFL": AF | NOT_AF}.get(note.rhythm, NOT_AF)
            beats["rhythm"][beats["at"] >= stretch.start] = rhythm
    marks = marks_of_beats(leads.shape[1], beats)
    _mark_noise_and_vf(marks, notes)
    return LabelledRecord(record, leads, marks, _with_vf_waves(beats, leads[0], marks))


def malignant(record: str) -> Iterator[LabelledRecord]:
    """Yield each lead of a record of `vfdb` or `cudb`. Its beats are model-labelled."""
    leads, lost, _ = read_leads(record)
    notes = _notes(record)
    for lead in leads:
        marks, beats = label_usual_beats(lead)
        beats["label"] = N | S | PACED
        for stretch, note in _stretches(notes, "+", len(lead)):
            if note.rhythm in (*_FIBRILLATION, "VT"):
                marks[stretch] = UNMARKED | (ECG if note.rhythm == "VT" else VF)
            elif note.rhythm in ("NOISE", "ASYS", "HGEA", "VER"):
                marks[stretch] = UNMARKED | ANY_KIND
        if record.startswith("cudb"):
            # It marks only VF. The VT that often leads up to it, and the shock after, have no mark.
            fast = beats["at"][1:][np.diff(beats["at"]) < 0.45 * FS]
            marks[near(len(lead), fast, FS, FS)] = UNMARKED | ANY_KIND
            marks[marks & UNREADABLE > 0] |= VF
        _mark_noise_and_vf(marks, notes)
        marks[lost] = UNMARKED | ANY_KIND
        beats = beats[marks[beats["at"].astype(int)] & UNMARKED != UNMARKED]
        for stretch, note in _stretches(notes, "+", len(lead)):
            if note.rhythm == "VT":
                beats = merged(beats, count_vt(lead, marks, stretch))
        yield LabelledRecord(record, lead[None], marks, _with_vf_waves(beats, lead, marks))


def _notes(record: str) -> list[_AtrEntry]:
    read: Any = wfdb.rdann(str(locate_record(record)), "atr")
    places = (read.sample * FS / read.fs).round().astype(int).tolist()
    rhythms = [note.strip("(\0") for note in read.aux_note]
    return list(map(_AtrEntry, places, read.symbol, read.subtype.tolist(), rhythms))


def _stretches(
    notes: list[_AtrEntry], symbols: str, length: int
) -> Iterator[tuple[slice, _AtrEntry]]:
    """Yield what lies between each note that has one of `symbols` and the next."""
    chosen = [note for note in notes if note.symbol in symbols]
    stops = [*(note.at for note in chosen[1:]), length]
    return ((span(note.at, stop), note) for note, stop in zip(chosen, stops, strict=False))


def _mark_noise_and_vf(marks: Marks, notes: list[_AtrEntry]) -> None:
    for stretch, note in _stretches(notes, "[]", len(marks)):
        if note.symbol == "[":
            marks[stretch] = UNMARKED | VF
        else:
            marks[stretch][: 3 * FS] = UNMARKED | ANY_KIND
    for stretch, note in _stretches(notes, "~", len(marks)):
        if note.subtype:
            unreadable = note.subtype < 0 or note.subtype >= 16
            marks[stretch] |= UNREADABLE | (UNMARKED if unreadable else 0)


def count_vt(lead: Signal, marks: Marks, stretch: slice) -> Beats:
    """Return the beats of a VT where they are regular enough to be counted, and mark them so."""
    found = [beats_at([])]
    for start in range(stretch.start, min(stretch.stop, len(lead)) - FS, 4 * FS):
        piece = span(start, min(start + 4 * FS, stretch.stop, len(lead)))
        at = regular_waves(lead[piece])
        if len(at):
            beats = beats_at(at, V, NOT_AF)
            counted = span(at[0], at[-1] + 1)
            marks[piece][counted] = marks_of_beats(piece.stop - start, beats)[counted]
            beats["at"] += start
            found.append(beats)
        if not len(at) or np.median(np.diff(at)) < 0.28 * FS:
            # Annotators differ on where VT ends and ventricular flutter begins.
            allow_only(marks, piece, ANY_KIND, ECG | VF)
    return np.concatenate(found)


def regular_waves(signal: Signal) -> Signal:
    """Return the peaks of a fast rhythm of one shape, or none if the signal holds no such thing."""
    waves = sosfiltfilt(_WAVE_BAND, signal)
    waves *= np.sign((waves**3).sum())
    lags = np.arange(round(0.18 * FS), round(0.62 * FS))
    likeness = np.correlate(waves, waves, "full")[len(waves) - 1 + lags] / (waves @ waves + 1e-12)
    peaks = find_peaks(likeness, height=max(0.3, 0.8 * likeness.max()))[0]
    if len(peaks):
        period = lags[peaks[0]]
        at = find_peaks(waves, distance=0.7 * period, height=0.3 * waves.max())[0]
        if len(at) >= 4 and np.abs(np.log(np.diff(at) / period)).max() < 0.25:
            return np.asarray(at, float)
    return np.empty(0)


def vf_waves(signal: Signal) -> Beats:
    """Return the waves of VF as V beats, which is what they should be called if they are found."""
    at = find_peaks(sosfiltfilt(_WAVE_BAND, signal), distance=0.2 * FS, height=0)[0]
    return beats_at(at, V, NOT_AF)


def _with_vf_waves(beats: Beats, lead: Signal, marks: Marks) -> Beats:
    waves = vf_waves(lead)
    return merged(beats, waves[marks[waves["at"].astype(int)] & (ECG | VF) == VF])
