"""Single waves from which rhythms are composed: cut from labelled tracks, or drawn."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.beats.strip import log_uniform
from trainer.waves.labels import (
    ANY_WAVE,
    BASELINE,
    NO_SPIKE,
    NONE,
    QRS,
    LabelledLead,
    P,
    T,
    blank,
    mark_spike,
    runs,
)

Rng = np.random.Generator
LEAD_IN = 8
"""Samples of baseline before the wave in each part."""


def cut_complexes(track: LabelledLead) -> list[LabelledLead]:
    """Return each QRS complex with its T wave, if the next beat leaves room for it."""
    possible = runs(track.labels & QRS > 0)
    sure_p, sure_qrs = track.surely(P), track.surely(QRS)
    parts = []
    for (onset, end), (following, _) in pairwise(possible):
        stop = min(following - LEAD_IN, onset + round(0.65 * FS))
        if sure_p[end:stop].any():
            stop = end + int(sure_p[end:stop].argmax()) - 4
        whole = onset >= LEAD_IN and stop - onset > 0.36 * FS and end - onset < 0.3 * FS
        if whole and sure_qrs[onset:end].any() and not track.surely(T)[stop - 3]:
            part = _levelled(track[onset - LEAD_IN : stop])
            part.labels[:LEAD_IN] = BASELINE
            parts.append(part)
    return parts


def cut_p_waves(track: LabelledLead) -> list[LabelledLead]:
    """Return the P waves."""
    parts = []
    for onset, end in runs(track.surely(P)):
        if end - onset > 0.05 * FS and onset >= LEAD_IN and end + 6 < len(track):
            part = _levelled(track[onset - LEAD_IN : end + 6])
            if not (part.labels & QRS).any():
                part.labels = part.labels & (NONE | P) | NO_SPIKE
                part.labels[part.labels == NO_SPIKE] = BASELINE
                parts.append(part)
    return parts


def qrs_stop(part: LabelledLead) -> int:
    """Return the position after the last sample that is surely QRS."""
    return int(np.flatnonzero(part.surely(QRS))[-1]) + 1


def is_broad(part: LabelledLead) -> bool:
    """Say whether a complex may last over 150 ms."""
    return bool(np.count_nonzero(part.labels & QRS) > 0.15 * FS)


def draw_p_wave(rng: Rng) -> LabelledLead:
    """Return a rounded, peaked, notched or biphasic P wave."""
    width = round(rng.uniform(0.07, 0.14) * FS)
    phase = np.linspace(0, np.pi, width)
    wave = np.sin(phase) ** rng.uniform(1, 2.5)
    wave += rng.choice([0, rng.normal(0, 0.8)]) * np.sin(2 * phase) * np.sin(phase)
    wave += rng.choice([0, rng.uniform(0, 0.4)]) * np.sin(3 * phase) * np.sin(phase)
    part = blank(width + 2 * LEAD_IN)
    part.signal[LEAD_IN:-LEAD_IN], part.labels[LEAD_IN:-LEAD_IN] = wave, P | NO_SPIKE
    return part


def draw_complex(rng: Rng, broad: bool) -> LabelledLead:
    """Return a QRS complex and its T wave, which points the other way if the complex is broad."""
    width = rng.uniform(0.12, 0.21) if broad else rng.uniform(0.06, 0.115)
    main = rng.uniform(0.3, 0.6)
    knots = {0.0: 0.0, main: 1.0}
    if rng.random() < 0.6:
        knots[main * rng.uniform(0.3, 0.6)] = rng.uniform(-0.3, 0.5 if broad else 0.05)
    if rng.random() < 0.7:
        knots[main + (1 - main) * rng.uniform(0.35, 0.6)] = rng.uniform(-1, 0.9 if broad else 0)
    height = -rng.uniform(0.15, 0.7) if broad else rng.uniform(-0.3, 0.6)
    junction = height * rng.uniform(0, 0.5 if broad else 0.15)
    t_end = width + rng.uniform(0.23, 0.36)
    t_peak = t_end - rng.uniform(0.07, 0.12)
    t_onset = max(width + 0.02, t_peak - rng.uniform(0.08, 0.14))
    points = {place * width: level for place, level in knots.items()} | {-1: 0, 1: 0}
    points |= {width: junction, t_onset: junction + 0.15 * height, t_peak: height, t_end: 0}
    time = np.arange(-LEAD_IN, (t_end + 0.03) * FS) / FS
    part = blank(len(time))
    part.signal = PchipInterpolator(*zip(*sorted(points.items()), strict=True))(time)
    for start, stop, wave in ((width, t_end + 0.01, NONE | T), (t_onset + 0.03, t_end - 0.02, T)):
        part.labels[(time > start) & (time < stop)] = wave | NO_SPIKE
    part.labels[(time > -0.004) & (time < width + 0.008)] = ANY_WAVE | NO_SPIKE
    part.labels[(time > 0.01) & (time < width - 0.01)] = QRS | NO_SPIKE
    return part


def draw_spikes(rng: Rng) -> list[LabelledLead]:
    """Return one pacemaker's spike of height about 1, caught at several phases of the sampling."""
    time = np.arange(-LEAD_IN, 0.4 * FS)
    width = rng.choice([rng.uniform(0.4, 1), log_uniform(rng, 0.8, 3)])
    rebound = rng.choice([0, 0, rng.uniform(0, 1)])
    tail = rng.choice([0, -1, -1, 1]) * log_uniform(rng, 0.02, 0.4)
    decay = log_uniform(rng, 0.005, 0.12) * FS
    rings = width < 1 and rng.random() < 0.5

    def pulse(offset: Signal) -> Signal:
        if rings:
            return np.asarray(np.sinc(offset) * np.exp(-((offset / 4) ** 2)))
        return np.asarray(np.exp(-0.5 * (offset / width) ** 2))

    parts = []
    for phase in rng.uniform(-0.5, 0.5, 4):
        now, part = time - phase, blank(len(time))
        part.signal = pulse(now) - rebound * pulse(now - 2 * width - 0.5)
        part.signal += tail * np.exp(-now.clip(0) / decay) * (now / (2 * width)).clip(0, 1)
        part.signal *= ((time[-1] - time) / 40).clip(0, 1)
        mark_spike(part.labels, LEAD_IN)
        parts.append(part)
    return parts


def atrial_waves(length: int, flutter: bool, rng: Rng) -> Signal:
    """Return the baseline of atrial flutter or fibrillation, about 1 from peak to peak."""
    if flutter:
        phase = np.arange(length) * 2 * np.pi * rng.uniform(4, 5.8) / FS
        sawtooth = rng.uniform(0.2, 1)
        harmonics = [
            sawtooth ** (order - 1) / order * np.sin(order * phase + rng.normal(0, 0.4))
            for order in range(1, rng.integers(3, 6))
        ]
        return np.asarray(np.sum(harmonics, axis=0) / 2)
    knots = np.arange(0, length + FS, FS // 5)
    pace, size = (
        np.interp(np.arange(length), knots, row) for row in rng.normal(size=(2, len(knots)))
    )
    phase = np.cumsum(rng.uniform(4.5, 8) * (1 + 0.25 * pace)) * 2 * np.pi / FS
    return np.asarray((np.sin(phase) + 0.3 * np.sin(2 * phase)) * (1 + 0.45 * size) / 2)


def _levelled(part: LabelledLead) -> LabelledLead:
    """Bring a part to zero at both ends."""
    part.signal -= np.linspace(part.signal[:4].mean(), part.signal[-4:].mean(), len(part))
    place = np.arange(len(part))
    part.signal *= (np.minimum(place, place[::-1]) / 4).clip(0, 1)
    return part
