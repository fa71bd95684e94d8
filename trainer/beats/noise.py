"""Noise to add to a strip: recorded, recorded and altered, or made."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import butter, lfilter, sosfilt

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.beats.library import noises
from trainer.beats.strip import Rng, log_uniform

QRS_BAND = butter(2, (2, 35), "bandpass", fs=FS, output="sos")


def background(length: int, rng: Rng) -> Signal:
    """Return what even a good recording has, beside a QRS complex of size 1."""
    noise = _recorded("wander", length, rng) * log_uniform(rng, 0.005, 0.3)
    noise += _recorded("muscle", length, rng) * log_uniform(rng, 0.002, 0.04)
    return noise + rng.normal(0, log_uniform(rng, 0.001, 0.03), length)


def heavy(length: int, rng: Rng) -> Signal:
    """Return bursts of one kind of noise, from a nuisance to twice the size of the beats."""
    kind = rng.choice(["motion", "muscle", "hiss", "jolts"], p=[0.52, 0.16, 0.12, 0.2])
    if kind == "hiss":
        low = log_uniform(rng, 0.5, 15)
        band = butter(2, (low, low * rng.uniform(2, 10)), "bandpass", fs=FS, output="sos")
        noise = sosfilt(band, rng.standard_t(rng.uniform(2.5, 10), length))
    elif kind == "jolts":
        noise = _electrode_jolts(length, rng)
    else:
        noise = _recorded(kind, length, rng)
        if rng.random() < 0.7:
            noise = _coloured(noise + rng.uniform(-1, 1) * _recorded("motion", length, rng), rng)
    size = max(sosfilt(QRS_BAND, noise).std(), noise.std() / 5)
    return np.asarray(noise / size * log_uniform(rng, 0.025, 0.5) * _bursts(length, rng))


def _recorded(kind: str, length: int, rng: Rng) -> Signal:
    rows = noises()[kind]
    row = rows[rng.integers(len(rows))][:: rng.choice([-1, 1])]
    speed = log_uniform(rng, 0.6, 2)
    first = rng.integers(max(1, len(row) - round(length * speed) - 2))
    piece = row[first : first + round(length * speed) + 2] * rng.choice([-1, 1])
    return np.asarray(np.interp(np.arange(length) * speed, np.arange(len(piece)), piece))


def _coloured(noise: Signal, rng: Rng) -> Signal:
    """Return the noise with another spectrum. We have only one recording of each kind."""
    low = log_uniform(rng, 1, 14)
    band = butter(1, (low, low * rng.uniform(1.5, 5)), "bandpass", fs=FS, output="sos")
    noise = noise + rng.uniform(-0.9, 4) * sosfilt(band, noise)
    return np.asarray(gaussian_filter1d(noise, log_uniform(rng, 0.3, 5)))


def _electrode_jolts(length: int, rng: Rng) -> Signal:
    """Return jolts of an electrode: humps, swings and sudden steps that die away."""
    result = 0.1 * _recorded("motion", length, rng)
    for _ in range(3):
        moments = rng.integers(length, size=1 + round(length / FS * log_uniform(rng, 0.2, 3)))
        jolts = np.zeros(length)
        jolts[moments] = rng.laplace(rng.uniform(-1, 1), 1, len(moments))
        if rng.random() < 0.5:
            jolts = lfilter([1], [1, -np.exp(-1 / log_uniform(rng, 5, 150))], jolts)
        jolts = gaussian_filter1d(jolts, log_uniform(rng, 2.5, 20), order=int(rng.random() < 0.3))
        result += jolts / jolts.std() * log_uniform(rng, 0.3, 1)
    return result


def _bursts(length: int, rng: Rng) -> Signal:
    """Return an envelope that switches on and off."""
    edges = np.cumsum(rng.exponential(log_uniform(rng, 2, 100) * FS, 400))
    on = (np.searchsorted(edges, np.arange(length)) + rng.integers(2)) % 2
    return np.asarray(uniform_filter1d(on.astype(float), FS // 4))


def artefacts(length: int, rng: Rng) -> Signal:
    """Return electrode pops, steps and spikes."""
    result = np.zeros(length)
    for moment in rng.integers(length, size=rng.integers(1, 15)):
        decay = log_uniform(rng, 0.003, 1.5) * FS
        shape = np.exp(-np.arange(min(length - moment, round(6 * decay) + 1)) / decay)
        if rng.random() < 0.3:
            shape = (shape > 0.4).astype(float)
        result[moment : moment + len(shape)] += (
            shape * rng.choice([-1, 1]) * log_uniform(rng, 0.3, 12)
        )
    return result
