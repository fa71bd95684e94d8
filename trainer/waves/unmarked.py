"""Tracks from records that mark only beats or rhythms.

The network, after learning from the marked records, labels the waves of which it is sure. What the
record's own annotations say then overrules it: where the beats are, and that AF has no P waves.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from monitor.analysis.findings import FS
from replay.aami import BEAT_CLASS
from replay.recording import Signal
from trainer.waves.labels import (
    ANY_WAVE,
    MAYBE_SPIKE,
    NO_SPIKE,
    NONE,
    QRS,
    LabelledLead,
    P,
    T,
    find_spike,
    runs,
    span,
)
from trainer.waves.marked import read_leads

Rng = np.random.Generator
Teacher = Callable[[Signal], NDArray[np.float32]]
"""Gives the probabilities of none, P, QRS and T for each sample."""

_LENGTH = 11 * FS
_EXCERPTS = 30
_MIN_ALLOWED_PROBABILITY = 0.12
_MIN_PACED_QRS_S = 0.12
_BROAD = "VEr/"
_NO_P_RHYTHMS = ("(AFIB", "(AFL")


def holter_tracks(path: Path, teacher: Teacher, rng: Rng) -> Iterator[LabelledLead]:
    """Yield excerpts of a record with beat labels, most often where its rarer beats are."""
    leads, notes = read_leads(path), wfdb.rdann(str(path), "atr")
    is_beat = np.isin(notes.symbol, list(BEAT_CLASS))
    beats = np.round(notes.sample[is_beat] * FS / notes.fs).astype(np.intp)
    symbols = np.array(notes.symbol)[is_beat]
    no_p = _in_rhythm(path, _NO_P_RHYTHMS, leads.shape[1])
    unreadable = _unreadable(path, leads.shape[1])
    _, kinds, counts = np.unique(symbols, return_inverse=True, return_counts=True)
    odds = counts[kinds] ** -0.6
    for middle in rng.choice(beats, _EXCERPTS * (4 if no_p.any() else 1), p=odds / odds.sum()):
        start = int(np.clip(middle - _LENGTH // 2, 0, leads.shape[1] - _LENGTH))
        part = slice(start, start + _LENGTH)
        inside = (beats >= start) & (beats < part.stop)
        pair, places = leads[:, part], beats[inside] - start
        if unreadable[part].any():
            continue
        track = _taught(_mix(pair, places, rng), teacher)
        _overrule(track, _speed(pair), places, "".join(symbols[inside]))
        _forbid(track, no_p[part], P)
        yield track


def hand_held_tracks(path: Path, af: bool, teacher: Teacher) -> Iterator[LabelledLead]:
    """Yield the clean parts of a recording, but not its first seconds, which are seldom clean."""
    [lead] = read_leads(path)
    for start in range(5 * FS, len(lead) - _LENGTH, _LENGTH)[: 2 if af else 1]:
        track = _taught(lead[start : start + _LENGTH].copy(), teacher)
        beats = runs(track.surely(QRS))
        if len(beats) < 7 or len(runs(track.labels & QRS > 0)) > len(beats) + 2:
            continue
        if af:
            _forbid(track, np.ones(_LENGTH, bool), P)
        else:
            for onset, _ in beats:
                _allow_p(track, onset)
        yield track


def _taught(signal: Signal, teacher: Teacher) -> LabelledLead:
    likely = maximum_filter1d(teacher(signal), 3, axis=0) > _MIN_ALLOWED_PROBABILITY
    labels = (likely * np.array([NONE, P, QRS, T])).sum(axis=1, dtype=np.uint8)
    labels[: FS // 2] = labels[-FS // 2 :] = ANY_WAVE
    return LabelledLead(signal, labels | NO_SPIKE)


def _overrule(track: LabelledLead, speed: Signal, beats: NDArray[np.intp], symbols: str) -> None:
    """Put a QRS complex at each reference beat, and nowhere else."""
    near = np.zeros(len(track), bool)
    near[: FS // 4] = near[-FS // 4 :] = True
    gaps = np.diff(beats, prepend=-FS, append=len(track) + FS)
    for beat, symbol, before, after in zip(beats, symbols, gaps, gaps[1:], strict=False):
        broad = symbol in _BROAD
        reach = 0.12 * FS if broad else 0.05 * FS
        window = span(beat - min(reach, 0.3 * before), beat + min(reach, 0.33 * after))
        onset, end = _steep_part(speed, window)
        if symbol == "/":
            # The steep part may be the spike alone.
            end = max(end, onset + round(_MIN_PACED_QRS_S * FS))
        if broad:
            # The network has met few ventricular beats, so it is not trusted on their waves.
            track.labels[span(end, end + 0.3 * FS)] |= NONE | T
            latest = max(end + min(0.05 * FS, 0.1 * after), onset + min(0.16 * FS, 0.4 * after))
            around = span(onset - min(0.035 * FS, 0.08 * before), latest)
            track.labels[around] |= QRS | NONE | T
        else:
            _allow_p(track, onset)
            around = span(onset - min(0.07 * FS, 0.15 * before), end + min(0.1 * FS, 0.2 * after))
            track.labels[span(onset - 6, end + 8)] |= QRS
        near[around] = True
        track.labels[onset:end] = QRS | NO_SPIKE
        if symbol in "/f":
            find_spike(track, onset)
    _forbid(track, ~near, QRS)
    if "/" in symbols:
        track.labels[: FS // 2] |= MAYBE_SPIKE
        track.labels[-FS // 2 :] |= MAYBE_SPIKE


def _speed(leads: Signal) -> Signal:
    """Return how fast the heart's electrical vector moves."""
    return np.asarray(np.linalg.norm(gaussian_filter1d(leads, 2.5, axis=1, order=1), axis=0))


def _steep_part(speed: Signal, window: slice) -> tuple[int, int]:
    steep = np.flatnonzero(speed[window] >= 0.35 * speed[window].max()) + window.start
    return int(steep[0]), int(steep[-1]) + 1


def _allow_p(track: LabelledLead, onset: int) -> None:
    """Keep a P wave that the network overlooked from being learned as baseline."""
    before = track.labels[span(onset - 0.28 * FS, onset)]
    before[before & NONE > 0] |= P


def _forbid(track: LabelledLead, where: NDArray[np.bool_], wave: np.uint8) -> None:
    track.labels[where & track.surely(wave)] |= ANY_WAVE if wave == QRS else NONE | T
    track.labels[where] &= ~wave


def _mix(pair: Signal, beats: NDArray[np.intp], rng: Rng) -> Signal:
    """Return the first lead, the second or a blend, so long as the beats stand out in it."""
    angle = rng.choice([0, np.pi / 2, rng.uniform(-np.pi / 2, np.pi / 2)], p=[0.4, 0.25, 0.35])
    options = np.vstack([pair, np.cos(angle) * pair[0] + np.sin(angle) * pair[1]])
    windows = options.take(beats[:, None] + np.arange(-25, 26), axis=1, mode="clip")
    sizes = np.median(np.ptp(windows, axis=2), axis=1)
    return np.array(options[2 if sizes[2] > 0.25 * sizes.max() else sizes.argmax()])


def _in_rhythm(path: Path, rhythms: tuple[str, ...], length: int) -> NDArray[np.bool_]:
    notes, result = wfdb.rdann(str(path), "atr"), np.zeros(length, bool)
    for sample, note in zip(notes.sample, notes.aux_note, strict=True):
        if note.startswith("("):
            result[round(sample * FS / notes.fs) :] = note.strip("\0") in rhythms
    return result


def _unreadable(path: Path, length: int) -> NDArray[np.bool_]:
    """Return where a lead is marked unreadable, or ventricular flutter has no beat labels."""
    notes, result = wfdb.rdann(str(path), "atr"), np.zeros(length, bool)
    for sample, symbol, subtype in zip(notes.sample, notes.symbol, notes.subtype, strict=True):
        if symbol in "~[]":
            result[round(sample * FS / notes.fs) :] = symbol == "[" or not 0 <= subtype < 16
    return result
