"""Made-up windows for what the recordings hold too little of, and made-up artefacts."""

import numpy as np
from numpy.random import Generator

from monitor.analysis.rhythm.waveform import RATE, WIDTH
from replay.recording import Signal
from trainer.rhythm.tracks import NO_QRS, ORGANISED, TRACK_RATE, VENTRICULAR, VF, VT, Track

_TIME = np.arange(WIDTH) / RATE


def _wave(track: Track, beat: int, seconds: Signal, before: float, after: float) -> Signal:
    """Return one recorded beat at `seconds` from its R peak, and zero outside its extent."""
    first = max(0, beat - round(before * TRACK_RATE))
    piece = track.signal[first : beat + round(after * TRACK_RATE)]
    piece = piece - np.linspace(piece[0], piece[-1], len(piece))
    return np.interp(seconds, (np.arange(len(piece)) + first - beat) / TRACK_RATE, piece)


def _pick(track: Track, symbols: str, rng: Generator) -> int | None:
    """Return a beat with one of `symbols` that the next beat does not crowd."""
    start = int(rng.integers(len(track.symbols)))
    for symbol in symbols:
        place = max(track.symbols.find(symbol, start), track.symbols.rfind(symbol, 0, start))
        inside = 0 < place < len(track.beats) - 2
        if inside and track.beats[place + 1] - track.beats[place] > 0.5 * TRACK_RATE:
            return int(track.beats[place])
    return None


def rebuilt_rhythm(track: Track, rng: Generator) -> tuple[Signal, int] | None:
    """Return a patient's own beats laid out afresh: as VT, as a narrow tachycardia, or slowly."""
    normal, ectopic = _pick(track, "N", rng), _pick(track, "V", rng)
    if normal is None:
        return None
    ventricular = ectopic is not None and rng.random() < 0.6
    rr = 60 / rng.uniform(120, 240) if ventricular or rng.random() < 0.7 else rng.uniform(1, 2.4)
    onset = rng.uniform(-3, 2.2) if rr < 1 else -3
    stop = max(onset + 4.5 * rr, rng.uniform(3.5, 5.5))
    usual, jitter = rng.uniform(0.55, 1.1), rng.choice([0.01, 0.03, 0.03 if ventricular else 0.15])
    squeeze, widen = np.clip(0.55 / rr, 1, 1.8), rng.uniform(0.85, 1.2)
    window, t = np.zeros(WIDTH), -rng.uniform(0.5, 1.5)
    while t < 4.2:
        offset, in_run = _TIME - t, onset <= t <= stop
        if in_run:
            # Repolarisation shortens with the rate; the QRS complex does not.
            offset = offset + (squeeze - 1) * np.maximum(offset - 0.08, 0)
        if in_run and ventricular and ectopic is not None:
            window += rng.normal(1, 0.1) * _wave(track, ectopic, offset / widen, 0.12, 0.44)
        else:
            window += rng.normal(1, 0.05) * _wave(track, normal, offset, min(0.22, rr / 3), 0.42)
        step = rr * rng.normal(1, jitter)
        t += (
            step
            if onset <= t + step <= stop
            else min(usual, max(onset - t, step) if t < onset else usual)
        )
    if not ventricular:
        return window, ORGANISED
    return window, VT if rr > 0.32 else VENTRICULAR


def standstill(track: Track, rng: Generator) -> tuple[Signal, int] | None:
    """Return a window whose QRS complexes stop, or have stopped. The P waves may go on."""
    normal = _pick(track, "N", rng)
    if normal is None:
        return None
    last, rr = rng.uniform(-3, 1.2), rng.uniform(0.5, 1.2)
    size = np.ptp(_wave(track, normal, _TIME - 2, 0.1, 0.1))
    atrial = rng.choice([0, 1]) * size * rng.uniform(0.04, 0.15)
    width, notch = rng.uniform(0.018, 0.035), rng.uniform(-0.8, 0.3)
    window = rng.normal(0, size * 10 ** rng.uniform(-2.7, -1.7), WIDTH)
    for t in np.arange(-rng.uniform(0, rr), 4.5, rr):
        if t < last:
            window += _wave(track, normal, _TIME - t, 0.22, 0.42)
        else:
            phase = (_TIME - t + 0.16) / width
            window += atrial * (np.exp(-(phase**2) / 2) + notch * np.exp(-((phase - 2) ** 2) / 2))
    return window, NO_QRS


def _drift(rng: Generator, knots: int) -> Signal:
    return np.interp(_TIME, np.linspace(0, 4, knots), rng.normal(size=knots))


def oscillation(rng: Generator) -> Signal:
    """Return a wave of 3 to 7 Hz that waxes, wanes and wanders, like VF or a tremor."""
    hz = rng.uniform(3.3, 7) * (1 + rng.uniform(0, 0.2) * _drift(rng, 12))
    phase = 2 * np.pi * (np.cumsum(hz) / RATE + rng.random())
    wave = np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase + rng.uniform(0, 6))
    return np.asarray(wave * np.exp(rng.uniform(0, 0.5) * _drift(rng, 8)))


def fibrillation(rng: Generator) -> tuple[Signal, int]:
    """Return a window of VF or flutter."""
    return oscillation(rng) + rng.uniform(0, 0.6) * oscillation(rng), VF


def artefact(rng: Generator) -> Signal:
    """Return hiss, a random walk, or the jumps of a loose electrode."""
    kind = rng.integers(4)
    white = rng.normal(size=WIDTH)
    if kind == 0:
        return np.asarray(white * np.exp(rng.uniform(0, 0.7) * _drift(rng, 10)))
    if kind == 1:
        return np.convolve(white, rng.uniform(0.3, 0.98) ** np.arange(60))[:WIDTH]
    jumps = white * (rng.random(WIDTH) < rng.uniform(0.015, 0.1))
    decaying = np.convolve(jumps, rng.uniform(0.7, 0.99) ** np.arange(WIDTH))[:WIDTH]
    return decaying if kind == 2 else np.asarray(np.tanh(3 * decaying))
