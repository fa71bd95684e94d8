"""Drawn signals that hold no QRS complex: VF, and what a loose lead or another sensor gives."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter, sosfilt

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.strip import Rng
from trainer.synthesiser.chance import log_uniform, one_of, phase, sign, wander


def _places(length: int) -> Signal:
    return np.arange(float(length))


def _unit(signal: Signal) -> Signal:
    return np.asarray((signal - signal.mean()) / (signal.std() + 1e-12))


def _cycle(rng: Rng, angle: Signal) -> Signal:
    return np.asarray(np.sin(angle) + rng.uniform(0, 0.5) * np.sin(2 * angle + rng.uniform(0, 7)))


def fibrillation(rng: Rng, length: int) -> Signal:
    """Draw VF, or ventricular flutter if its waves happen to be alike."""
    hz, disorder, places = log_uniform(rng, 1.8, 8), rng.uniform(0.15, 1), _places(length)
    disorder *= min(1, hz / 4) ** 2
    angle = phase(rng, length, hz, max(0.03, 0.25 * disorder), 1 / hz)
    overtone = rng.uniform(0.02, 0.35) * np.sin(2 * angle + 2 * wander(rng, places, 0.6 / disorder))
    size = np.exp(0.4 * disorder * wander(rng, places, rng.uniform(0.3, 1.5)))
    return _unit(
        size * (np.sin(angle) + overtone) + 0.25 * disorder * band_noise(rng, length, 1.5, 12)
    )


def swings_like_vf(signal: Signal) -> bool:
    """Tell whether most of a signal's power lies at the rates of VF, and not in one pure tone."""
    power = np.abs(np.fft.rfft((signal - signal.mean()) * np.hanning(len(signal)))) ** 2
    hz = np.fft.rfftfreq(len(signal), 1 / FS)
    pure = np.sort(power)[-3:].sum() > 0.95 * power.sum()
    return bool(power[(hz > 1.7) & (hz < 8)].sum() > 0.6 * power.sum() and not pure)


def band_noise(rng: Rng, length: int, low_hz: float, high_hz: float) -> Signal:
    """Draw Gaussian noise between two frequencies."""
    band = butter(2, (low_hz, high_hz), "bandpass", fs=FS, output="sos")
    return _unit(sosfilt(band, rng.standard_normal(length + FS))[FS:])


def shaking(rng: Rng, length: int) -> Signal:
    """Draw a tremor or a shaken cable."""
    hz = log_uniform(rng, 2.4, 9)
    if rng.random() < 0.5:
        width = rng.uniform(1.1, 1.5)
        return band_noise(rng, length, hz / width, hz * width)
    size = 1 + rng.uniform(0, 0.4) * wander(rng, _places(length), 0.7)
    return _unit(size * _cycle(rng, phase(rng, length, hz, rng.uniform(0, 0.1), 0.5)))


def footsteps(rng: Rng, length: int) -> Signal:
    """Draw the jolts of walking or running, in which the two feet differ."""
    angle = phase(rng, length, rng.uniform(1.5, 3.2), 0.02, 1)
    jolt = np.exp(rng.uniform(0.5, 6) * (np.cos(angle) - 1))
    jolt *= 1 + rng.uniform(-1.5, 1.5) * np.sin(angle)
    size = 1 + rng.uniform(0, 0.4) * np.sin(angle / 2) + 0.2 * wander(rng, _places(length), 0.4)
    return _unit(jolt * size)


def compressions(rng: Rng, length: int) -> Signal:
    """Draw chest compressions, which are round and have no T wave."""
    angle = phase(rng, length, rng.uniform(1.4, 2.3), 0.03, 1)
    bump = np.maximum(
        np.sin(angle + rng.uniform(-0.5, 0.5) * np.cos(angle)) - rng.uniform(-1, 0.3), 0
    )
    size = 1 + rng.uniform(0, 0.2) * wander(rng, _places(length), 0.6)
    return _unit(gaussian_filter1d(bump ** rng.uniform(1, 2.5) * size, 3))


def pulse(rng: Rng, length: int) -> Signal:
    """Draw a finger pulse or an arterial pressure: a quick rise, a notch and a slow fall."""
    rr = FS * 60 / log_uniform(rng, 45, 160)
    at = np.cumsum(rr * (1 + rng.uniform(0, 0.1) * rng.standard_normal(int(length / rr) + 2)))
    lag = np.arange(2.0 * FS) / (FS * min(1, (rr / 0.8 / FS) ** 0.5))
    rise_s, notch_s = rng.uniform(0.03, 0.08), rng.uniform(0.3, 0.45)
    wave = (lag / rise_s) ** 2 * np.exp(2 - lag / rise_s) / 4
    wave += rng.uniform(0, 0.6) * (1 - np.exp(-((lag / rise_s) ** 2))) * np.exp(-lag / 0.4)
    wave += rng.uniform(0, 0.45) * np.exp(-0.5 * ((lag - notch_s) / rng.uniform(0.035, 0.1)) ** 2)
    signal = np.zeros(length + 6 * FS + len(wave))
    for start in (at[at < length + 2 * FS] - rr).clip(0).astype(int):
        signal[start : start + len(wave)] += wave * rng.normal(1, 0.05)
    return _unit(signal[:length])


def clicks(rng: Rng, length: int) -> Signal:
    """Draw the steps and pops of an electrode that loses contact, at random times."""
    impulses = np.zeros(length)
    count = 1 + rng.poisson(log_uniform(rng, 0.15, 3) * length / FS)
    impulses[rng.integers(length, size=count)] = rng.standard_normal(count)
    decay = np.exp(-1 / log_uniform(rng, 1, 200))
    return np.asarray(
        3 * gaussian_filter1d(lfilter([1], [1, -decay], impulses), log_uniform(rng, 0.3, 3))
    )


def hum(rng: Rng, length: int) -> Signal:
    """Draw mains hum, whose size wanders and whose peaks may be cut off."""
    angle = phase(rng, length, one_of(rng, (50, 60)), rng.uniform(0, 0.045) ** 2, 5)
    size = np.exp(
        rng.uniform(0, 0.75) ** 4 * wander(rng, _places(length), log_uniform(rng, 0.5, 5))
    )
    overtones = (rng.uniform(0, 0.65) ** 4 * np.sin(n * angle + rng.uniform(0, 7)) for n in (2, 3))
    return np.asarray(size * (np.sin(angle) + sum(overtones)))


def loose_lead(rng: Rng, length: int) -> Signal:
    """Draw hum with clicks."""
    signal = hum(rng, length) + log_uniform(rng, 0.01, 1) * clicks(rng, length)
    signal[rng.random(length) < rng.uniform(0, 2) / FS] += sign(rng) * log_uniform(rng, 0.1, 2)
    return np.asarray(signal.clip(-(limit := log_uniform(rng, 0.7, 20)), limit))


def tone(rng: Rng, length: int) -> Signal:
    """Draw a pure tone, as hum becomes at a low sample rate. No heart is as steady."""
    return np.sin(phase(rng, length, log_uniform(rng, 0.8, 45), rng.uniform(0, 0.004), 5))


def other_sensor(rng: Rng, length: int) -> Signal:
    """Draw an EEG, a muscle, the breath, skin conductance or a trigger line."""
    places, chance = _places(length), rng.random()
    if chance < 0.2:
        angle = phase(rng, length, log_uniform(rng, 0.2, 4), one_of(rng, (0, 0.3)), 1)
        return np.asarray(sign(rng) * 3.0 * (np.sin(angle) > rng.uniform(0, 0.97)))
    if chance < 0.45:
        slow = gaussian_filter1d(wander(rng, places, log_uniform(rng, 0.7, 4)), 60)
        return np.asarray(slow + log_uniform(rng, 0.001, 0.1) * rng.standard_normal(length))
    pole = 1 - log_uniform(rng, 0.005, 0.9)
    rhythm = band_noise(rng, length, hz := rng.uniform(8, 22), 1.3 * hz) * rng.uniform(0, 1.5)
    bursts = np.exp(rng.uniform(0, 0.8) * wander(rng, places, 1))
    return _unit(bursts * (_unit(lfilter([1], [1, -pole], rng.standard_normal(length))) + rhythm))
