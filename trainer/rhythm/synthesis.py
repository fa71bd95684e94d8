"""Synthetic windows for what the recordings hold too little of, and synthetic artefacts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from monitor.analysis.rhythm.waveform import RATE, WIDTH
from replay.recording import Signal
from trainer.beats.strip import gaussian
from trainer.rhythm.tracks import NO_QRS, ORGANISED, TRACK_RATE_HZ, VENTRICULAR, VF, VT, Track

_TIME = np.arange(WIDTH) / RATE

BeatFunction = Callable[[Signal], Signal]
"""One beat, as a function of the seconds from its R peak."""


class PatientBeats(NamedTuple):
    """One patient's conducted beat and ventricular beat."""

    normal: BeatFunction
    ectopic: BeatFunction


def _interpolated(times: ArrayLike, values: ArrayLike) -> BeatFunction:
    points = np.asarray(times, float), np.asarray(values, float)
    return lambda seconds: np.interp(seconds, *points, left=0, right=0)


def _recorded(track: Track, symbols: str, before: float, rng: Generator) -> BeatFunction | None:
    """Return a beat with one of `symbols` that the next beat does not crowd."""
    start = int(rng.integers(len(track.symbols)))
    for symbol in symbols:
        place = max(track.symbols.find(symbol, start), track.symbols.rfind(symbol, 0, start))
        inside = 0 < place < len(track.beats) - 2
        if inside and track.beats[place + 1] - track.beats[place] > 0.5 * TRACK_RATE_HZ:
            beat = track.beats[place]
            index = np.arange(
                max(0, beat - round(before * TRACK_RATE_HZ)), beat + 0.43 * TRACK_RATE_HZ
            )
            piece = track.signal[index.astype(np.intp)]
            piece = piece - np.linspace(piece[0], piece[-1], len(piece))
            return _interpolated((index - beat) / TRACK_RATE_HZ, piece)
    return None


def _drawn(wide: bool, rng: Generator) -> BeatFunction:
    """Return a beat of bell curves, for shapes that no training patient has."""
    draw = rng.uniform
    width = draw(0.025, 0.05) if wide else draw(0.008, 0.017)
    waves = (
        (0 if wide else draw(-0.05, 0.22), -draw(0.13, 0.2), draw(0.018, 0.03)),
        (-draw(0, 0.25), -2.3 * width, width),
        (1, 0, width),
        (-(draw(0, 1) ** 2), 2.3 * width, width * draw(0.8, 1.4)),
        (-draw(0.15, 0.6) if wide else draw(-0.4, 0.9), draw(0.2, 0.3), draw(0.035, 0.07)),
    )
    seconds = np.linspace(-0.3, 0.5, 145)
    wave = sum(height * gaussian(seconds, centre, spread) for height, centre, spread in waves)
    scale = rng.choice([-1, 1]) * draw(0.7, 2) if wide else 1
    return _interpolated(seconds, scale * wave)


def beats_of(track: Track, rng: Generator) -> PatientBeats:
    """Return the patient's own beats or, now and then and where there are none, drawn ones."""
    normal, ectopic = _recorded(track, "NLR", 0.22, rng), _recorded(track, "V", 0.12, rng)
    if normal is None or ectopic is None or rng.random() < 0.15:
        return PatientBeats(_drawn(False, rng), _drawn(True, rng))
    return PatientBeats(normal, ectopic)


def _paced(shape: BeatFunction, rng: Generator) -> BeatFunction:
    """Return a beat with the spikes of a pacemaker, which ring in a monitor's filters."""
    height = np.ptp(shape(_TIME - 2)) * rng.choice([-1, 1]) * 10 ** rng.uniform(-0.7, 0.4)
    moments = -rng.uniform(0.04, 0.1) - np.array([0, rng.uniform(0.12, 0.22)])[: rng.integers(1, 3)]
    hz, width = rng.uniform(0, 35), rng.uniform(0.007, 0.035)

    def paced(seconds: Signal) -> Signal:
        spikes = (
            gaussian(seconds, t, width) * np.cos(2 * np.pi * hz * (seconds - t)) for t in moments
        )
        return np.asarray(shape(seconds) + height * sum(spikes))

    return paced


def rebuilt_rhythm(beats: PatientBeats, rng: Generator) -> tuple[Signal, int]:
    """Return beats laid out afresh: as VT, a narrow tachycardia, or a slow or paced rhythm."""
    kind = rng.choice(["vt", "narrow", "slow", "wide", "paced"], p=[0.42, 0.28, 0.08, 0.1, 0.12])
    rates = {"vt": (112, 250), "narrow": (110, 290), "slow": (22, 60), "wide": (35, 92)}
    rr = 60 / np.exp(rng.uniform(*np.log(rates.get(kind, (55, 115)))))
    shape = beats.normal if kind in ("narrow", "slow") else beats.ectopic
    if kind == "paced":
        shape = _paced(shape, rng)
    onset = rng.uniform(-3, 2.2) if kind in ("vt", "narrow") else -3
    stop = max(onset + 4.5 * rr, rng.uniform(3.5, 5.5))
    usual, jitter = rng.uniform(0.55, 1.1), rng.choice([0.01, 0.03, 0.04 if kind == "vt" else 0.15])
    squeeze, widen = np.clip(0.55 / rr, 1, 1.8), rng.uniform(0.85, 1.2) if kind != "narrow" else 1
    window, t = np.zeros(WIDTH), -rng.uniform(0.5, 1.5)
    while t < 4.2:
        offset = _TIME - t
        if onset <= t <= stop:
            # Repolarisation shortens with the rate; the QRS complex does not.
            offset = offset + (squeeze - 1) * np.maximum(offset - 0.08, 0)
            window += rng.normal(1, 0.08) * shape(offset / widen)
        else:
            window += rng.normal(1, 0.05) * beats.normal(offset)
        step = rr * rng.normal(1, jitter)
        if not onset <= t + step <= stop:
            step = min(usual, max(onset - t, step)) if t < onset else usual
        t += step
    if kind != "vt":
        return window, ORGANISED
    return window, VT if rr > 0.3 else VENTRICULAR


def standstill(beats: PatientBeats, rng: Generator) -> tuple[Signal, int]:
    """Return a window whose QRS complexes stop, or have stopped. The P waves may go on."""
    shape = _paced(beats.ectopic, rng) if rng.random() < 0.2 else beats.normal
    last, rr = rng.uniform(-3, 1.4), rng.uniform(0.5, 1.2)
    size = np.ptp(shape(_TIME - 2))
    atrial = rng.choice([0, 1]) * size * rng.uniform(0.04, 0.2)
    width, notch = rng.uniform(0.018, 0.035), rng.uniform(-0.8, 0.3)
    window = rng.normal(0, size * 10 ** rng.uniform(-2.7, -1.7), WIDTH)
    for t in np.arange(-rng.uniform(0, rr), 4.5, rr):
        if t < last:
            window += shape(_TIME - t)
        else:
            first, second = (gaussian(_TIME, t - 0.16 + lag, width) for lag in (0, 2 * width))
            window += atrial * (first + notch * second)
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
    if rng.random() < 0.7:
        return oscillation(rng) + rng.uniform(0, 0.8) * oscillation(rng), VF
    hz = rng.uniform(4, 6.5) + rng.uniform(0.3, 1.3) * rng.normal(size=(rng.integers(1, 9), 1))
    return np.sin(2 * np.pi * (hz * _TIME + rng.random(hz.shape))).sum(axis=0), VF


def artefact(rng: Generator) -> Signal:
    """Return hiss, a random walk, slow swings, or the jumps of a loose electrode."""
    kind = rng.integers(5)
    white = rng.normal(size=WIDTH)
    if kind == 4:
        return np.convolve(white, np.hanning(rng.integers(12, 60)), "same")
    if kind == 0:
        return np.asarray(white * np.exp(rng.uniform(0, 0.7) * _drift(rng, 10)))
    if kind == 1:
        return np.convolve(white, rng.uniform(0.3, 0.98) ** np.arange(60))[:WIDTH]
    jumps = white * (rng.random(WIDTH) < rng.uniform(0.015, 0.1))
    decaying = np.convolve(jumps, rng.uniform(0.7, 0.99) ** np.arange(WIDTH))[:WIDTH]
    return decaying if kind == 2 else np.asarray(np.tanh(3 * decaying))
