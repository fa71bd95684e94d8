"""Drawn waves of a heart that has stopped, of more shapes than real P waves offer."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from monitor.analysis.findings import FS
from trainer import strip as bits
from trainer.strip import Rng, Strip, near, uniform_strip
from trainer.synthesiser import not_ecg
from trainer.synthesiser.chance import (
    factor,
    log_uniform,
    one_of,
    sign,
    wander,
)


def draw_lone_waves(rng: Rng, length: int) -> Strip:
    """Return small waves without T waves, some of them as narrow as a QRS complex."""
    period, spread = FS * log_uniform(rng, 0.5, 1.6), one_of(rng, (0.02, 0.04, 0.4))
    at = np.cumsum(period * np.exp(spread * rng.standard_normal(3 * length // FS + 1)))
    at = at[at < length + at[0]] - at[0] * rng.random()
    at = at[at < length]
    impulses = np.zeros(length)
    impulses[at.astype(int)] = np.exp(rng.uniform(0, 0.3) * rng.standard_normal(len(at)))
    lags = np.arange(-60, 61) / (width := log_uniform(rng, 3.8, 11))
    lags[:60] *= factor(rng, 0.25)
    wave = np.exp(-(np.abs(lags) ** rng.uniform(1.5, 2.6)) / 2)
    wave -= rng.uniform(0, 0.7) ** 2 * np.exp(-((lags - 2.5) ** 2) / 5)
    # Nothing but its size tells the narrowest of them from a complex with a flat T wave.
    size = sign(rng) * log_uniform(rng, 0.06, min(0.4, 0.07 * width)) / np.ptp(wave)
    noise = not_ecg.band_noise(rng, length, 0.5, log_uniform(rng, 10, 100))
    drift = gaussian_filter1d(wander(rng, np.arange(float(length)), log_uniform(rng, 0.4, 3)), 40)
    signal = size * np.convolve(impulses, wave, "same") + log_uniform(rng, 0.005, 0.3) * drift
    signal += abs(size) * log_uniform(rng, 0.005, 0.1) * noise
    strip = uniform_strip(signal, bits.NO_WAVE | bits.NO_SPIKE | bits.ECG)
    strip.marks[near(length, at, 40, 60)] |= bits.P
    return strip
