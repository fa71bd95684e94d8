"""The resting ECGs of `chapman` and `ptbxl`, whose beats are model-labelled by their diagnoses."""

import re

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, find_peaks, sosfiltfilt

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.recordings.recording import LabelledRecord, marks_of_beats, read_leads
from trainer.strip import (
    AF,
    ANY_CLASS,
    NOT_AF,
    PACED,
    UNMARKED,
    UNREADABLE,
    N,
    S,
    V,
    beats_at,
)

# SNOMED codes for `chapman`, and SCP statements for `ptbxl`.
_AF, _FLUTTER = {"164889003", "AFIB"}, {"164890007", "AFLT", "713422000", "SVTAC"}
_ATRIAL_BEATS, _VENTRICULAR_BEATS = {"284470004", "PAC"}, {"17338001", "427172004", "PVC"}
_PACING = {"10370003", "PACE"}
_QRS_BAND = butter(2, (4, 25), "bandpass", fs=FS, output="sos")
_EDGE = FS // 3


def twelve_lead(record: str) -> LabelledRecord | None:
    """Read a record, unless it is for testing or its beats are not plain to see in eight leads."""
    leads, _, fields = read_leads(record)
    notes = dict(line.strip().split(": ", 1) for line in fields["comments"] if ": " in line)
    if int(notes.get("Patient") or re.sub(r"\D", "", record)) % 10 == 0:
        return None
    diagnoses = set(notes["Dx"].split(","))
    band = sosfiltfilt(_QRS_BAND, leads)
    at = _find_beats(band)
    if len(at) < 5:
        return None
    shapes = band.take(at[:, None] + np.arange(-30, 31), axis=1).transpose(1, 0, 2)
    likeness = np.corrcoef(shapes.reshape(len(at), -1))
    likeness = likeness[(likeness > 0.9).sum(axis=1).argmax()]
    intervals = np.diff(at, prepend=np.nan)
    earliness = intervals / np.nanmedian(intervals)
    irregular = diagnoses & (_AF | _FLUTTER)

    label = np.where(likeness > 0.8, PACED | N if diagnoses & _PACING else N, ANY_CLASS)
    if not irregular:
        label[(label == N) & (earliness < 0.7)] |= S
    if diagnoses & _ATRIAL_BEATS and not irregular:
        label[(label == N) & ~(earliness > 0.95)] |= S
        label[(label == N | S) & (earliness < 0.82)] = S
    if diagnoses & _VENTRICULAR_BEATS and (likeness > 0.8).mean() > 0.6:
        label[(likeness < 0.7) & (earliness < 0.95)] = V
    rhythm = AF if diagnoses & _AF else AF | NOT_AF if irregular else NOT_AF
    beats = beats_at(at, label, rhythm)
    marks = marks_of_beats(leads.shape[1], beats) | UNREADABLE
    marks[:_EDGE] |= UNMARKED
    marks[-_EDGE:] |= UNMARKED
    return LabelledRecord(record, leads, marks, beats)


def _find_beats(band: Signal) -> np.ndarray:
    """Return the centres of the complexes, or none if some deflection is of a doubtful size."""
    speed = np.linalg.norm(np.gradient(band, axis=1), axis=0)
    energy = uniform_filter1d(uniform_filter1d(speed, 25), 19)
    places = find_peaks(energy, distance=0.22 * FS)[0]
    heights = energy[places] / np.median(np.sort(energy[places])[-7:])
    if np.any((heights > 0.4) & (heights < 0.52)):
        return np.empty(0, np.intp)
    return np.asarray(places[(heights > 0.5) & (places > 40) & (places < len(energy) - 40)])
