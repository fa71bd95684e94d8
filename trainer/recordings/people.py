"""Cutting a person's P waves, QRS-T complexes and V beats out of a recording."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfiltfilt

from monitor.analysis.findings import FS, samples
from replay.recording import Signal
from trainer.recordings.recording import LabelledRecord
from trainer.strip import ANY_WAVE, NOT_AF, PACED, QRS, F, N, P, T, V

SURE = 4
"""A wave's bit, shifted by this, says that the sample cannot be baseline."""

_BEFORE, _AFTER = samples(0.42), samples(0.6)
_MAX_ROWS = 6
_HIGH_PASS = butter(2, 0.5, "highpass", fs=FS, output="sos")


@dataclass(frozen=True, slots=True)
class Shape:
    """Some examples of one wave, each of which begins and ends at zero."""

    rows: NDArray[np.floating]
    """Its axes are examples, leads and time. A shape that is seen in one lead has no second."""
    marks: NDArray[np.uint8]
    """For each sample, the waves that it may be part of, and those that it surely is."""
    anchor: float
    """The sample that is laid on the time of the beat. That of a P wave lies beyond its end."""
    knee: int
    """Where the QRS complex ends. What follows is stretched with the QT interval."""

    def seen_in(self, weights: Signal) -> "Shape":
        """Return the shape in a weighted sum of the leads."""
        return replace(self, rows=weights @ self.rows)


@dataclass(frozen=True, slots=True)
class Person:
    """One person's waves in all the leads of a recording."""

    record: str
    p_wave: Shape | None
    complex: Shape
    rr_s: float
    paced: bool
    ventricular: tuple[Shape, ...]

    @property
    def leads(self) -> int:
        """How many leads the waves have."""
        return int(self.complex.rows.shape[1])


def person_in(recording: LabelledRecord, start: int = 0, stop: int | None = None) -> Person | None:
    """Return the waves of a stretch, if it has three usual beats that stand apart."""
    leads = sosfiltfilt(_HIGH_PASS, recording.leads[:, start:stop])
    beats = recording.beats[recording.beats["at"] >= start]
    at, label = beats["at"].astype(int) - start, beats["label"]
    before, after = np.diff(at, prepend=-FS), np.diff(at, append=at[-1:] + FS)
    whole = (at > _BEFORE + 12) & (at < leads.shape[1] - _AFTER - 12) & (after > 0.52 * FS)
    paced = np.count_nonzero(label & ~np.uint8(N) == PACED) > len(label) / 2
    usual = whole & (label & ~np.uint8(N * paced) == (PACED if paced else N))
    usual &= (before > max(0.56 * FS, 0.85 * np.median(before))) & (np.roll(label, 1) == label)
    if usual.sum() < 3:
        return None
    rr, room = float(np.median(before[usual])), int(np.percentile(after[usual], 20))
    rows, kept = _like_beats(leads, at[usual][:30])
    if len(rows) < 3:
        return None
    mean = rows.mean(axis=0)
    onset, end = _qrs_boundaries(mean)
    last = min(rows.shape[2], _BEFORE + room - samples(0.21))
    first = max(0, onset - samples(0.3), _t_wave(mean[:, :last], onset, end)[1] - round(rr))
    sinus = np.all(beats["rhythm"][usual] & NOT_AF) and not paced and onset - first > samples(0.17)
    p_wave = _p_wave(rows[..., first:onset], _BEFORE - first) if sinus else None
    complex_ = _complex(rows[..., :last], onset, end)
    if p_wave and np.any(recording.marks & ANY_WAVE == T):
        marks = recording.marks[start + kept[0] - _BEFORE :]
        p_wave = _as_marked(p_wave, marks[first:], P)
        complex_ = _as_marked(complex_, marks[onset - 4 :], QRS | T)
    ectopic = whole & (label | F == V | F)
    shapes = _ventricular(leads, at[ectopic], after[ectopic])
    return Person(recording.record, p_wave, complex_, rr / FS, bool(paced), shapes)


def _like_beats(
    leads: Signal, at: np.ndarray, seed: int | None = None
) -> tuple[Signal, np.ndarray]:
    """Return the beats most like the typical one, or like the one at `seed`, aligned with it."""
    shifts, around = np.arange(-10, 11), np.arange(-36, 37, 2)
    cores = leads[:, at[:, None, None] + shifts[:, None] + around].transpose(1, 2, 0, 3)
    cores = (cores - cores.mean(axis=3, keepdims=True)).reshape(len(at), len(shifts), -1)
    cores /= np.linalg.norm(cores, axis=2, keepdims=True) + 1e-9
    centred = cores[:, len(shifts) // 2]
    seed = int((centred @ centred.T).sum(axis=1).argmax()) if seed is None else seed
    likeness = cores @ centred[seed]
    order = np.argsort(-likeness.max(axis=1))[:_MAX_ROWS]
    order = order[likeness.max(axis=1)[order] > 0.92]
    kept = (at + shifts[likeness.argmax(axis=1)])[order]
    return leads[:, kept[:, None] + np.arange(-_BEFORE, _AFTER)].transpose(1, 0, 2), kept


def _qrs_boundaries(mean: Signal) -> tuple[int, int]:
    """Return where the speed of all leads together rises from rest, and returns to it."""
    speed = np.linalg.norm(gaussian_filter1d(mean, 1.5, order=1), axis=0)
    top = speed[_BEFORE - 25 : _BEFORE + 25].max()
    onset, end = _BEFORE - 6, _BEFORE + 6
    while onset > _BEFORE - samples(0.12) and speed[onset - 6 : onset + 1].max() > 0.09 * top:
        onset -= 1
    while end < _BEFORE + samples(0.12) and speed[end : end + 6].max() > 0.14 * top:
        end += 1
    return onset, end


def _t_wave(mean: Signal, onset: int, qrs_end: int) -> tuple[int, int]:
    """Return the peak of the T wave, and where the tangent of its fall meets the baseline."""
    size = np.linalg.norm(gaussian_filter1d(_levelled(mean[:, onset - 4 :]), 4), axis=0)
    first = min(qrs_end - onset + 22, len(size) - 8)
    peak = first + int(size[first:-4].argmax())
    fall = -np.gradient(size)
    steepest = peak + int(fall[peak : peak + 45].argmax())
    end = min(len(size), steepest + min(40, round(size[steepest] / max(fall[steepest], 1e-9))))
    return peak + onset - 4, end + onset - 4


def _complex(rows: Signal, onset: int, end: int, doubt: int = 7) -> Shape:
    """Return a QRS-T complex, whose QRS boundaries may be wrong by `doubt` samples."""
    peak, t_end = _t_wave(rows.mean(axis=0), onset, end)
    marks = np.zeros(rows.shape[2], np.uint8)
    marks[end - 6 : t_end + 16] |= T
    marks[max(end + 10, peak - 8) : max(peak + 4, t_end - 18)] |= T << SURE
    marks[: end + 12] |= QRS
    marks[onset + doubt : end - doubt] |= QRS << SURE
    first = onset - 4
    cut = _levelled(rows[..., first:]).astype(np.float32)
    return Shape(cut, marks[first:], _BEFORE - first, end - first)


def _p_wave(rows: Signal, anchor: int) -> Shape:
    rows = _levelled(rows[..., :-3])
    size = np.linalg.norm(gaussian_filter1d(rows.mean(axis=0), 2), axis=0)
    high = np.flatnonzero(size >= 0.5 * size.max())
    marks = np.zeros(len(size), np.uint8)
    marks[max(0, high[0] - 22) : high[-1] + 22] = P
    if high[-1] - high[0] < samples(0.11):
        marks[high[0] : high[-1] + 1] |= P << SURE
    return Shape(rows.astype(np.float32), marks, anchor, len(marks))


def _as_marked(shape: Shape, marks: np.ndarray, waves: int) -> Shape:
    """Return a shape with the cardiologists' marks of one of its beats."""
    own = (marks[: len(shape.marks)] & ANY_WAVE).astype(np.uint8)
    sure = np.isin(own, (P, QRS, T))
    return replace(shape, marks=(own & waves) | ((own & waves) * sure).astype(np.uint8) << SURE)


def _ventricular(leads: Signal, at: np.ndarray, after: np.ndarray) -> tuple[Shape, ...]:
    """Return up to four shapes of V beat."""
    shapes = []
    for seed in np.unique(np.linspace(0, len(at) - 1, 4).astype(int)) if len(at) else ():
        rows, _ = _like_beats(leads, at, seed)
        if len(rows):
            onset, end = _qrs_boundaries(rows.mean(axis=0))
            last = _BEFORE + min(samples(0.48), after.min() - samples(0.1))
            onset, end = min(onset, _BEFORE - 22), max(end, _BEFORE + 22)
            shapes.append(_complex(rows[..., :last], onset, end, 1))
    return tuple(shapes)


def _levelled(rows: Signal) -> Signal:
    ends = rows[..., :4].mean(axis=-1), rows[..., -6:].mean(axis=-1)
    result = rows - np.linspace(*ends, rows.shape[-1], axis=-1)
    result[..., :4] *= np.linspace(0, 1, 4)
    result[..., -6:] *= np.linspace(1, 0, 6)
    return np.asarray(result)
