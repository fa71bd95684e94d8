"""Strips as the networks' inputs and targets, cut into pieces of one length.

A target is a set of allowed classes, held as bits. One that allows every class teaches nothing.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beat_inputs import (
    AROUND_R,
    LABEL_WAIT,
    SHARPNESS,
    beat_windows,
    set_intervals,
)
from monitor.analysis.filters import MAINS_NOTCH
from monitor.analysis.findings import FS
from monitor.analysis.signal_inputs import FRAME, LOOK_AHEAD, TICK, Envelopes, Floats, signal_inputs
from monitor.analysis.signal_network import SEEN_AFTER
from replay.recording import Signal
from trainer import strip as bits
from trainer.strip import Rng, Strip
from trainer.synthesiser.chance import one_of
from trainer.synthesiser.mixing import Synthesiser

Piece = dict[str, NDArray[Any]]

_SIGNAL_PIECE, _BEAT_PIECE = 10 * FS, 32
_MIN_SPIKE_SHARPNESS, _MIN_FAST_SPIKE_SHARPNESS = -0.4, -0.26
"""These are bends of 3% and 5% of the QRS complex's size. To call VT paced would hide it."""
_SURE_FAST_SPIKE_SHARPNESS = 0.1
"""This is a bend of 13%. The complexes of VT can begin with a lesser one."""
_MIN_SHARPNESS_OVER_NOISE = 0.38
"""This is a bend about twice as sharp as those around it."""
_HARMLESS = bits.N | bits.PACED | bits.ARTEFACT
_WEIGHT_WITHOUT_BEATS = 3
"""To take a P wave for a beat hides an asystole, which is worse than to miss a beat."""
_WEIGHT_WITHOUT_ECTOPY = 2
"""Most strips have ectopic beats, and most people have none. This makes up for a part of that."""
_NO, _YES = 1, 2
_EITHER = _NO | _YES


def signal_pieces(synthesiser: Synthesiser) -> list[Piece]:
    """Return the consecutive pieces of one strip, for the signal network."""
    strip = synthesiser.for_signal_network(
        one_of(synthesiser.rng, (2, 2, 3, 3, 4, 6, 9)) * _SIGNAL_PIECE
    )
    count = max(1, round(len(strip) / _SIGNAL_PIECE))
    length, anything = count * _SIGNAL_PIECE, bits.UNMARKED | bits.ANY_KIND
    raw = _fitted(strip.signal - strip.signal[0], length, strip.signal[-1] - strip.signal[0])
    frames, *_ = signal_inputs(raw[None], _without_hum(raw)[None], Envelopes.blank())
    # Each output describes the signal of a moment ago.
    marks = _fitted(
        np.pad(strip.marks, (LOOK_AHEAD, 0), constant_values=anything & ~bits.UNCOUNTED),
        length,
        anything,
    )
    by_frame = marks.reshape(-1, FRAME)
    whole = {
        "frames": frames[0],
        "waves": marks[1::3] & bits.ANY_WAVE,
        "beat": _beat_target(strip, by_frame[:, FRAME // 2]),
        "spike": (np.bitwise_and.reduce(by_frame, 1) & bits.NO_SPIKE > 0) * _NO
        | (np.bitwise_or.reduce(by_frame, 1) & bits.SPIKE > 0) * _YES,
        "kind": marks[18::36] // bits.ECG & 7,
    }
    beatless = ~bits.near(length // FS, (strip.beats["at"] + LOOK_AHEAD) / FS, 2, 2)
    stopped = beatless & (marks[::FS] & (bits.UNCOUNTED | bits.ECG) == bits.ECG)
    weights = np.where(stopped.reshape(count, -1).mean(axis=1) > 0.15, _WEIGHT_WITHOUT_BEATS, 1)
    whole["weight"] = weights.astype(np.float32)
    return _split(whole, count)


def _beat_target(strip: Strip, marks: bits.Marks) -> NDArray[np.intp]:
    """Say of each frame whether a QRS complex is centred on it. Near one, either will do."""
    label = strip.beats["label"]
    real = ~_may_be_false(label)
    at = np.concatenate(((-1e9,), strip.beats["at"][real] + LOOK_AHEAD, (1e9,)))
    frames = FRAME * (np.arange(len(marks)) + 0.5)
    following = at.searchsorted(frames)
    since, until = frames - at[following - 1], at[following] - frames
    distance = np.minimum(since, until)
    far = distance > np.minimum(0.1 * FS, 0.36 * (since + until))
    target = np.where(far & (marks & bits.UNCOUNTED == 0), _NO, _EITHER)
    target[(distance < FRAME) & (marks & (bits.ECG | bits.VF) != bits.VF)] = _YES
    return target


def beat_pieces(synthesiser: Synthesiser) -> list[Piece]:
    """Return the consecutive pieces of one strip, for the beat network."""
    rng = synthesiser.rng
    strip = synthesiser.for_beat_network(one_of(rng, (30, 55, 55, 80, 80, 160)) * FS)
    # A detector finds only some of the deflections that could pass for a beat.
    false = _may_be_false(strip.beats["label"])
    beats = strip.beats[~false | (rng.random(len(false)) < rng.uniform(0.3, 1.3))]
    if len(beats) < 4:
        return beat_pieces(synthesiser)
    peaks = (beats["at"] + rng.normal(rng.normal(0, 3), 3, len(beats))).round().astype(np.intp)
    clean = _without_hum(strip.signal - strip.signal[0])
    inputs, shifts = beat_windows(clean.take(peaks[:, None] + AROUND_R, mode="clip"))
    intervals = np.diff(peaks + shifts, prepend=np.nan)
    intervals[rng.random(len(beats)) < 0.002] = np.nan
    set_intervals(inputs, intervals)
    label = _as_far_as_can_be_seen(beats["label"], intervals)
    _doubt_pacing(label, beats["label"], inputs[:, SHARPNESS], fast=intervals < 0.6 * FS)
    # The start of AF, and a flutter that was seen to start, look like a run of S beats.
    since_sinus = _run_lengths(beats["rhythm"] != bits.NOT_AF)
    started = (since_sinus > 0) & (since_sinus <= np.arange(len(beats))) & (label == bits.N)
    label[started & ((since_sinus < 6) | (beats["rhythm"] != bits.AF))] |= bits.S
    followed = np.diff(peaks) <= LABEL_WAIT - SEEN_AFTER + TICK * rng.random(len(peaks) - 1)
    targets = {
        "early": label,
        "lone": np.where(followed, bits.ANY_CLASS, label[:-1]),
        "before": np.append(bits.ANY_CLASS, np.where(followed, label[:-1], bits.ANY_CLASS)),
    }
    count = max(1, round(len(beats) / _BEAT_PIECE))
    length = count * _BEAT_PIECE
    whole = {name: _fitted(target, length, bits.ANY_CLASS) for name, target in targets.items()}
    ectopic = np.any(label & _HARMLESS == 0)
    whole["weight"] = np.full(count, 1 if ectopic else _WEIGHT_WITHOUT_ECTOPY, np.float32)
    whole["af"] = _fitted(beats["rhythm"], length, _EITHER)
    whole["beats"] = inputs.take(np.arange(length), axis=0, mode="clip")
    whole["admitted"] = _fitted(_admitted(rng, beats["label"], intervals), length, 0)
    return _split(whole, count)


def _may_be_false(label: NDArray[np.uint8]) -> NDArray[np.bool]:
    return np.asarray((label & bits.ARTEFACT > 0) & (label != bits.ANY_CLASS))


def _doubt_pacing(
    label: NDArray[np.uint8], true: NDArray[np.uint8], sharpness: Floats, *, fast: NDArray[np.bool]
) -> None:
    """Without a plain spike, a paced beat cannot be told from other broad beats, or from VT."""
    sharpest = sharpness.max(axis=1)
    least = np.where(fast, _MIN_FAST_SPIKE_SHARPNESS, _MIN_SPIKE_SHARPNESS)
    unseen = (sharpest < least) & (label != bits.ANY_CLASS)
    doubtful = unseen | (sharpest < np.median(sharpness, axis=1) + _MIN_SHARPNESS_OVER_NOISE)
    doubtful |= fast & (sharpest < _SURE_FAST_SPIKE_SHARPNESS)
    label[doubtful & (label & bits.PACED > 0)] |= bits.N
    label[doubtful & (true & ~np.uint8(bits.N) == bits.PACED)] |= bits.V
    label[unseen] &= ~np.uint8(bits.PACED)


def _as_far_as_can_be_seen(label: NDArray[np.uint8], intervals: Signal) -> NDArray[np.uint8]:
    """Allow N for the first beats, and in a run whose start is not, or no longer, in sight."""
    label = label.copy()
    # A false detection, or noise on a beat, does not end a run.
    real = label != bits.ARTEFACT
    own, slow = label[real], ~(intervals[real] < 0.6 * FS)
    kind = own & ~np.uint8(bits.ARTEFACT | bits.F)
    atrial, ventricular = _run_lengths(kind == bits.S), _run_lengths(kind == bits.V)
    # It takes a few beats to show the rhythm that a run breaks into.
    unseen = np.arange(len(own)) - np.maximum(atrial, ventricular) < 2
    # Only a sudden start tells an atrial tachycardia from a sinus one, and noise may hide it.
    hidden = (own & bits.ARTEFACT > 0)[np.arange(len(own)) - atrial]
    own[(atrial > 0) & (unseen | hidden | (atrial > 90))] |= bits.N
    own[((atrial > 5) & unseen) | (atrial > 200)] = bits.N
    own[(ventricular > 0) & (unseen | (ventricular > 50)) & slow] |= bits.N
    label[real] = own
    label[:2] = np.where(label[:2] & (bits.S | bits.V | bits.F), bits.N, 0) | label[:2] & _HARMLESS
    label[2:4] |= bits.N
    return label


def _admitted(rng: Rng, label: NDArray[np.uint8], intervals: Signal) -> NDArray[np.float32]:
    """Say which beats would enter the memory, which a high alarm freezes."""
    alarms = (
        (_run_lengths((label & ~np.uint8(bits.F) == bits.V) & (intervals < 0.6 * FS)) >= 6, 0.9),
        (_run_lengths(intervals < 60 / 140 * FS) >= 17, 0.7),
        (_run_lengths(intervals > 1.5 * FS) >= 4, 0.7),
        (np.abs(np.arange(len(label)) - rng.integers(len(label))) < rng.integers(40), 0.06),
    )
    frozen = sum((on * (rng.random() < chance) for on, chance in alarms), np.zeros(len(label)))
    return np.asarray(
        np.convolve(frozen, np.ones(rng.integers(4, 12)))[: len(label)] == 0, np.float32
    )


def _run_lengths(chosen: NDArray[np.bool]) -> NDArray[np.intp]:
    """Return how many entries in a row are chosen, up to and including each."""
    places = np.arange(1, len(chosen) + 1)
    return np.asarray(places - np.maximum.accumulate(places * ~chosen))


def _without_hum(signal: Signal) -> Signal:
    return np.convolve(signal, MAINS_NOTCH)[: len(signal)]


def _fitted(values: NDArray[Any], length: int, filler: float) -> NDArray[Any]:
    return np.pad(values[:length], (0, max(0, length - len(values))), constant_values=filler)


def _split(whole: Piece, count: int) -> list[Piece]:
    typed = (each if each.dtype == np.float32 else each.astype(np.int32) for each in whole.values())
    parts = (each.reshape(count, -1, *each.shape[1:]) for each in typed)
    return [dict(zip(whole, piece, strict=True)) for piece in zip(*parts, strict=True)]
