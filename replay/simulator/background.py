"""Everything in the trace that is not a beat: baseline, fibrillation and artefact."""

import numpy as np

from replay.recording import Signal
from replay.simulator import morphology
from replay.simulator.episode import EpisodeKind
from replay.simulator.heart import BREATH_HZ

RAIL_MV = 5.0
"""Where the amplifier saturates."""


class BaselineWander:
    """Wander from breathing and movement, and the amplifier's own noise."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._hz = np.array([BREATH_HZ, *rng.uniform((0.03, 0.08, 0.3), (0.06, 0.16, 0.5))])
        self._phase = rng.uniform(0, 2 * np.pi, 4)
        self._millivolts = np.array([0.035, 0.05, 0.03, 0.012])

    def at(self, t: Signal, rng: np.random.Generator) -> Signal:
        """Return the baseline at the times `t`, drawing its noise from `rng`."""
        wander = np.sin(2 * np.pi * t[:, None] * self._hz + self._phase) * self._millivolts
        noise = np.convolve(rng.normal(0, 0.013, len(t) + 2), (0.25, 0.5, 0.25), "valid")
        return np.asarray(wander.sum(axis=1) + noise)


def disturbance(kind: EpisodeKind, size: int, fs: float, rng: np.random.Generator) -> Signal | None:
    """Return what `condition` adds to an episode of `size` samples, if anything.

    A lead that is off adds infinity, which the amplifier clips to its rail; a lost sample adds NaN.
    """
    match kind:
        case EpisodeKind.AF:
            return 0.04 * _fibrillation(6.5, size, fs, rng) * _fade(size, fs, 0.3, 0.1)
        case EpisodeKind.VF:
            waves = 0.5 * _fibrillation(4.8, size, fs, rng) + 0.06 * _band(2, 10, size, fs, rng)
            return waves * _fade(size, fs, 0.25, 0.8)
        case EpisodeKind.BLOCK:
            return _repeated(morphology.SINUS_P, 80, size, fs)
        case EpisodeKind.NO_CAPTURE:
            return _repeated((morphology.PACING_SPIKE,), 70, size, fs)
        case EpisodeKind.NOISE:
            return _artefact(size, fs, rng) * _fade(size, fs, 0.1, 0.1)
        case EpisodeKind.LEAD_OFF:
            return np.full(size, np.inf)
        case EpisodeKind.LOST:
            return np.full(size, np.nan)
    return None


def _repeated(
    waves: tuple[morphology.GaussianWave, ...], bpm: float, size: int, fs: float
) -> Signal:
    """Return some waves of a beat at a steady rate, without the rest of it."""
    t, cycle_s = np.arange(size) / fs, 60 / bpm
    drawn = morphology.draw(np.array(waves), (t + cycle_s / 2) % cycle_s - cycle_s / 2)
    return drawn * _fade(size, fs, 0.1, 0.3)


def _band(low_hz: float, high_hz: float, size: int, fs: float, rng: np.random.Generator) -> Signal:
    """Return Gaussian noise of unit variance with soft band edges."""
    hz = np.fft.rfftfreq(size, 1 / fs)
    gain = hz**2 / (hz**2 + low_hz**2) / (1 + (hz / high_hz) ** 4)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=size)) * gain, size)
    return np.asarray(noise / noise.std())


def _fibrillation(hz: float, size: int, fs: float, rng: np.random.Generator) -> Signal:
    """Return a lopsided oscillation whose rate and size wax and wane."""
    phase = 2 * np.pi / fs * np.cumsum(hz * (1 + 0.13 * _band(0.2, 2, size, fs, rng)))
    skew = 0.8 * _band(0.1, 0.6, size, fs, rng)
    swell = np.exp(0.28 * _band(0.1, 0.9, size, fs, rng))
    wave = np.sin(phase) + 0.25 * np.sin(2 * phase + skew) + 0.07 * np.sin(3 * phase)
    return np.asarray(swell * wave)


def _artefact(size: int, fs: float, rng: np.random.Generator) -> Signal:
    """Return the slow and fast swings of a moving electrode, over bursts of muscle noise."""
    slow = 0.9 * _band(0.3, 1.6, size, fs, rng)
    fast = 0.5 * _band(1.5, 14, size, fs, rng) * np.exp(0.4 * _band(0.5, 3, size, fs, rng))
    muscle = 0.35 * _band(15, 90, size, fs, rng) * np.exp(0.3 * _band(0.2, 1.5, size, fs, rng))
    return np.asarray(slow + fast + muscle)


def _fade(size: int, fs: float, in_s: float, out_s: float) -> Signal:
    """Return a gain that rises over `in_s`, and is back at 0 from `out_s` before the end."""
    t = np.arange(size) / fs
    return np.asarray(np.clip(np.minimum(t, t[::-1] - out_s) / in_s, 0, 1))
