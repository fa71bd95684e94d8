"""Beats drawn from random bell curves, for shapes that none of the training patients has."""

from functools import partial

import numpy as np

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.beats.strip import Rng, gaussian, log_uniform

TIME = np.arange(-130, 231)
"""Samples around an R peak that one beat covers."""

_bell = partial(gaussian, TIME / FS)


def normal_beat(rng: Rng) -> tuple[Signal, Signal]:
    """Return a P wave, and the conducted beat after it; half have a bundle branch block."""
    if rng.random() < 0.5:
        first, second = rng.uniform(0.008, 0.024), rng.uniform(0.012, 0.028)
        apart = rng.uniform(0.03, 0.07)
        height = rng.choice([rng.uniform(-1.3, 1.3), rng.uniform(0.6, 1.4)])
        qrs = _bell(-apart / 2, first) + height * _bell(apart / 2, second)
    else:
        width = rng.uniform(0.006, 0.016)
        qrs = _bell(0, width)
        for side, deepest in ((-1, 0.35), (1, 1.2)):
            depth = deepest * rng.random() ** 2
            qrs -= depth * _bell(side * rng.uniform(1.8, 3.5) * width, rng.uniform(0.006, 0.014))
    beat = qrs / np.ptp(qrs) + rng.uniform(-0.45, 0.5) * _t_wave(rng)
    at, width = -rng.uniform(0.14, 0.25), rng.uniform(0.015, 0.032)
    p_wave = _bell(at, width) - rng.choice([0, 0, rng.random()]) * _bell(at + 2 * width, width)
    return rng.uniform(0.03, 0.2) * p_wave, rng.choice([1, 1, -1]) * beat


def ventricular_beat(rng: Rng) -> Signal:
    """Return a wide beat whose T wave points the other way."""
    qrs = _bell(0, rng.uniform(0.018, 0.045))
    for _ in range(rng.integers(3)):
        at = rng.choice([-1, 1, 1]) * rng.uniform(0.03, 0.08)
        qrs += rng.uniform(-0.8, 0.5) * _bell(at, rng.uniform(0.014, 0.035))
    return np.asarray(
        rng.choice([1, -1]) * (qrs / np.ptp(qrs) - rng.uniform(0.1, 0.5) * _t_wave(rng))
    )


def late_wave(rng: Rng) -> Signal:
    """Return the slow end that a bundle branch block adds to a QRS complex of size 1."""
    size = rng.choice([1, -1]) * log_uniform(rng, 0.15, 0.8)
    late = _bell(rng.uniform(0.035, 0.07), rng.uniform(0.012, 0.025))
    return np.asarray(size * (late - rng.uniform(0, 0.4) * _t_wave(rng)))


def pacing_spike(at: int, rng: Rng) -> Signal:
    """Return a spike of height 1 from sample `at` on. A tape recorder smears it over 30 ms."""
    tail = rng.uniform(-0.12, 0.2) * np.exp(-np.arange(40) / log_uniform(rng, 1, 12))
    pulse = np.convolve([1, *tail], np.hanning(rng.integers(3, 13)))
    spike = np.zeros(len(TIME))
    spike[at : at + len(pulse)] = pulse / pulse.max() * rng.choice([-1, 1])
    return spike


def _t_wave(rng: Rng) -> Signal:
    at, fall = rng.uniform(0.2, 0.35), rng.uniform(0.03, 0.065)
    rise = min(fall * rng.uniform(1, 1.8), at / 2.5)
    return np.where(at * FS > TIME, _bell(at, rise), _bell(at, fall))
