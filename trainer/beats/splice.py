"""Synthetic strips: a generated rhythm, with generated beats placed along it."""

import numpy as np
from scipy.signal import sawtooth

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.beats.drawn import TIME
from trainer.beats.heart import BeatGenerator
from trainer.beats.library import UNKNOWN, F, N, Patient, Q, S, V
from trainer.beats.rhythms import RhythmGenerator
from trainer.beats.strip import Rng, Strip, log_uniform

_KINDS = {"NAB": N, "SJ": S, "VWL": V, "F": F, "Qf": Q}
_LABEL = {kind: label for kinds, label in _KINDS.items() for kind in kinds}
_REFRACTORY_SAMPLES = round(0.195 * FS)


def splice(patient: Patient, donor: Patient, seconds: float, rng: Rng) -> Strip:
    """Return a random rhythm of the patient's normal beats and the donor's ventricular ones."""
    heart, rhythm = BeatGenerator(patient, donor, rng), RhythmGenerator(rng)
    signal, fibrillating = np.zeros((2, round(seconds * FS)))
    beats: list[int] = []
    labels, now = [], 130.0
    for impulse in rhythm.impulses():
        before, now = round(now), now + impulse.rr * FS
        place = round(now + impulse.pr_extra_s * FS)
        if impulse.kind in _LABEL and beats:
            place = max(place, beats[-1] + _REFRACTORY_SAMPLES)
        if place + TIME[-1] >= len(signal):
            break
        signal[place + TIME] += heart.beat(impulse)
        fibrillating[before:place] = (
            rhythm.intrinsic_kind if rhythm.base == "Q" else rhythm.base
        ) == "A"
        if impulse.kind in _LABEL:
            beats.append(place)
            labels.append(
                _LABEL[impulse.kind] if impulse.kind != "F" or heart.fusion_shows else UNKNOWN
            )
    if fibrillating.any():
        signal += fibrillating * _atrial_waves(len(signal), rhythm.flutter_s, rng)
    return Strip(signal, np.array(beats, dtype=np.intp), np.array(labels, dtype=np.intp))


def _atrial_waves(length: int, flutter: float | None, rng: Rng) -> Signal:
    """Return the baseline of AF, or of flutter with a cycle of that many seconds."""
    if flutter:
        phase = np.arange(length) * 2 * np.pi / (flutter * FS)
        return np.asarray(log_uniform(rng, 0.02, 0.2) * sawtooth(phase, rng.uniform(0.2, 0.8)))
    knots = np.arange(0, length, FS // 4)
    wobble = np.interp(np.arange(length), knots, rng.normal(size=len(knots)))
    phase = np.cumsum(rng.uniform(4, 8) * (1 + 0.2 * wobble)) * 2 * np.pi / FS
    waves = (np.sin(phase) + 0.3 * np.sin(2 * phase)) * (1 + 0.4 * wobble[::-1])
    return np.asarray(log_uniform(rng, 0.005, 0.1) * waves)
