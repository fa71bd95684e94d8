"""Model labels for the beats of single leads that are labelled only as a whole.

No trained network takes part. The beats are the deflections that look like the recording's own
commonest sharp one. Where they follow each other in step, nothing else can be a beat.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, find_peaks, sosfiltfilt

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.recordings.recording import LabelledRecord, marks_of_beats, read_leads
from trainer.strip import (
    AF,
    ANY_KIND,
    ARTEFACT,
    ECG,
    NOT_AF,
    SPIKE,
    UNCOUNTED,
    UNMARKED,
    UNREADABLE,
    Beats,
    Marks,
    N,
    P,
    S,
    allow_only,
    beats_at,
    merged,
    near,
    span,
)

Indices = NDArray[np.intp]

_AROUND_QRS = np.arange(-36, 37, 2)
_SHIFTS = np.arange(-12, 13)
_QRS_BAND = butter(2, (4, 35), "bandpass", fs=FS, output="sos")
_MIN_CORRELATION, _MAX_SIZE_RATIO = 0.8, 1.8
_MIN_RR = round(0.27 * FS)
_PIECE = 30 * FS


def hand_held(record: str, kind: str) -> LabelledRecord:
    """Read a recording of `challenge-2017` whose class is N (normal), A (AF), O or ~ (noisy)."""
    leads, _, _ = read_leads(record)
    marks, beats = label_usual_beats(leads[0], irregular=kind == "A")
    marks &= ~np.uint16(SPIKE)
    doubtful = marks & UNREADABLE > 0
    beats["label"] = {"N": N, "A": N}.get(kind, N | S)
    beats["rhythm"] = {"A": AF, "~": AF | NOT_AF}.get(kind, NOT_AF)
    if kind == "A":
        marks[~doubtful] &= ~np.uint16(P)
    elif kind == "~":
        marks |= UNREADABLE
        if doubtful.mean() > 0.4:
            allow_only(marks, ~near(len(marks), np.flatnonzero(~doubtful)[::90], FS, FS), ECG, 0)
    if kind == "N" and len(beats) > 8:
        marks[~_may_hold_a_beat(len(marks), beats["at"])] &= ~np.uint16(UNCOUNTED)
    if kind in "N~":
        others = deflections(leads[0], beats["at"])
        # Where beats were missed, a deflection may be a normal beat that noise has bent.
        label = np.where(marks[others] & UNCOUNTED, N | ARTEFACT, ARTEFACT)
        beats = merged(beats, beats_at(others, label, NOT_AF if kind == "N" else AF | NOT_AF))
    return LabelledRecord(record, leads, marks, beats)


def _may_hold_a_beat(length: int, at: Signal) -> NDArray[np.bool]:
    """Return where a sinus rhythm has its beats, also those that noise has hidden."""
    rr, result = float(np.median(np.diff(at))), near(length, at, 40, 40)
    slack = 0.12 * rr + 30
    for first, second in pairwise((at[0] - 4 * rr, *at, at[-1] + 4 * rr)):
        count = round((second - first) / rr)
        if 1 <= count <= 4 and abs((second - first) / count / rr - 1) < 0.15:
            hidden = np.linspace(first, second, count + 1)[1:-1]
            result |= near(length, hidden, round(slack * count**0.5), round(slack * count**0.5))
        else:
            result[span(first, second)] = True
    result[span(0, at[0] - 3 * rr)] = result[span(at[-1] + 3 * rr, length)] = True
    return result


def label_usual_beats(signal: Signal, *, irregular: bool = False) -> tuple[Marks, Beats]:
    """Return the beats of the usual shape, and marks that say where those are all the beats."""
    starts = np.linspace(0, len(signal), max(1, round(len(signal) / _PIECE)) + 1).astype(int)
    pieces = np.split(sosfiltfilt(_QRS_BAND, signal), starts[1:-1])
    at = np.concatenate([_usual(band) + start for band, start in zip(pieces, starts, strict=False)])
    beats, intervals = beats_at(at), np.diff(at)
    counted = marks_of_beats(len(signal), beats) | SPIKE
    marks = np.full(len(signal), UNMARKED | ANY_KIND & (ECG | UNREADABLE), np.uint16)
    shortest, longest = (0.45, 1.55) if irregular else (0.7, 1.4)
    in_step = np.zeros(len(intervals) + 2, bool)
    for place, interval in enumerate(intervals):
        # Missed beats lengthen intervals, so the lower of the two medians is the safer.
        usual = min(np.median(intervals[max(0, place - 4) : place + 5]), 1.2 * np.median(intervals))
        in_step[place + 1] = shortest * usual < interval < min(longest * usual, 1.8 * FS)
    for place in np.flatnonzero(in_step[1:-1] & (in_step[2:] | in_step[:-2])).tolist():
        stretch = slice(at[place], at[place + 1] + 1)
        marks[stretch] = counted[stretch]
    return marks, beats


def deflections(signal: Signal, beats: Signal) -> Indices:
    """Return what else is at least half as steep as the beats, apart from their T waves."""
    places, heights = _candidates(sosfiltfilt(_QRS_BAND, signal))
    own = near(len(signal), beats, 25, 25)[places]
    usual = np.median(heights[own] if own.any() else heights)
    limit = np.where(near(len(signal), beats, 0, round(0.42 * FS))[places], 0.9, 0.5) * usual
    return places[(heights > limit) & ~near(len(signal), beats, 65, 65)[places]]


def _candidates(band: Signal) -> tuple[Indices, Signal]:
    energy = np.sqrt(np.abs(uniform_filter1d(uniform_filter1d(np.gradient(band) ** 2, 25), 25)))
    places = find_peaks(energy, distance=0.18 * FS, height=0.2 * np.percentile(energy, 90))[0]
    return places, energy[places]


def _usual(band: Signal) -> Indices:
    places, _ = _candidates(band)
    if len(places) < 6:
        return places[:0]
    shifted = band.take(places[:, None, None] + _SHIFTS[:, None] + _AROUND_QRS, mode="clip")
    sizes = np.linalg.norm(shifted, axis=2) + 1e-12
    shapes, own_sizes = shifted[:, len(_SHIFTS) // 2], sizes[:, len(_SHIFTS) // 2]

    def like(template: Signal) -> tuple[Signal, Indices]:
        """Return each candidate's correlation, or 0 if it is of another size, and its shift."""
        size = np.linalg.norm(template) + 1e-12
        correlations = shifted @ template / (sizes * size)
        fits = np.abs(np.log(own_sizes / size)) < np.log(_MAX_SIZE_RATIO)
        return correlations.max(axis=1) * fits, _SHIFTS[correlations.argmax(axis=1)]

    # T waves are as common as QRS complexes, but neither as steep nor as large.
    steepness = np.linalg.norm(np.diff(shapes), axis=1)
    votes = np.array([np.count_nonzero(like(shape)[0] > 0.93) for shape in shapes])
    if votes.max() < 6:
        return places[:0]
    correlations, shifts = like(shapes[(votes**1.5 * steepness * (votes > 5)).argmax()])
    members = (places + shifts)[correlations > 0.85]
    correlations, shifts = like(
        np.median(band.take(members[:, None] + _AROUND_QRS, mode="clip"), 0)
    )
    beats: list[int] = []
    for row in np.argsort(-correlations)[: np.count_nonzero(correlations > _MIN_CORRELATION)]:
        place = int(np.clip(places[row] + shifts[row], 0, len(band) - 1))
        if all(abs(place - other) >= _MIN_RR for other in beats):
            beats.append(place)
    return np.sort(np.array(beats, np.intp))
