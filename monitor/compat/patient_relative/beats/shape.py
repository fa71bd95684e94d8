"""Cutting beats out of the signal, and comparing their waves."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.compat.patient_relative.buffer import Indices
from monitor.compat.patient_relative.filters import SHARP
from replay.recording import Signal

Features = dict[str, NDArray[Any]]
"""Named values with a row for each beat. Each is one column or several."""

WINDOW = np.arange(-129, 159, 3)
"""Where a beat is sampled, from its centre: 0.36 s before to 0.44 s after, at 120 Hz."""
P_WAVE, QRS, T_WAVE = slice(9, 35), slice(31, 59), slice(59, 90)

SPIKE_BINS, SPIKE_BINS_BEFORE_QRS, _SPIKE_BIN_SAMPLES = 10, 6, 9
_SPIKE_WINDOW = np.arange(SPIKE_BINS * _SPIKE_BIN_SAMPLES + len(SHARP) - 1) - 72 - len(SHARP) // 2
_SHARPEN = np.stack([np.convolve(row, SHARP, mode="valid") for row in np.eye(len(_SPIKE_WINDOW))])

_QRS_SHIFTS = np.arange(-6, 7)
_SHIFTED_QRS = (_QRS_SHIFTS[:, None] + WINDOW[QRS]).ravel()
_P_SHIFTS = np.arange(-18, 19, 3)
_SHIFTED_P = (_P_SHIFTS[:, None] + WINDOW[P_WAVE]).ravel()

_Windows = Callable[[Indices, Indices], Signal]
"""Takes centres and offsets, and gives a row of its patient's signal for each beat."""


def detrending(length: int) -> Signal:
    """Return the matrix that takes the best straight line out of rows of this length."""
    line = np.stack((np.ones(length), np.linspace(-1, 1, length)), axis=1)
    return np.asarray(np.eye(length) - line @ np.linalg.pinv(line))


_DETREND, _DETREND_P, _DETREND_QRS, _DETREND_T = (
    detrending(len(WINDOW[part])) for part in (slice(None), P_WAVE, QRS, T_WAVE)
)


def dot(first: Signal, second: Signal | NDArray[np.bool]) -> Signal:
    """Return the scalar product of each pair of rows."""
    result: Signal = np.vecdot(first, second)
    return result


def norm(rows: Signal) -> Signal:
    """Return the length of each row as a vector; never zero."""
    result: Signal = np.sqrt(np.vecdot(rows, rows)) + 1e-30
    return result


def cosine(first: Signal, second: Signal) -> Signal:
    """Return the cosine between each pair of rows, which for detrended ones is a correlation."""
    return dot(first, second) / (norm(first) * norm(second))


def cut(smooth: _Windows, centres: Indices) -> Signal:
    """Return the beats around `centres`, without their baseline."""
    return smooth(centres, WINDOW) @ _DETREND


def p_of(waves: Signal) -> Signal:
    """Return the stretch of each beat where its P wave belongs, without its baseline."""
    return waves[..., P_WAVE] @ _DETREND_P


def qrs_of(waves: Signal) -> Signal:
    """Return the QRS complex of each beat, without its baseline."""
    return waves[..., QRS] @ _DETREND_QRS


def t_of(waves: Signal) -> Signal:
    """Return the stretch of each beat where its T wave belongs, without its baseline."""
    return waves[..., T_WAVE] @ _DETREND_T


def sharpness(raw: _Windows, centres: Indices, size: Signal) -> Signal:
    """Return how sharp the signal is at each moment before and in the QRS, as pacing makes it."""
    sharp = np.abs(raw(centres, _SPIKE_WINDOW) @ _SHARPEN)
    peaks = sharp.reshape(len(centres), SPIKE_BINS, _SPIKE_BIN_SAMPLES).max(axis=2)
    result: Signal = 1.5 * np.log1p(300 * peaks / size[:, None]) - 1
    return result


def align(smooth: _Windows, centres: Indices, qrs: Signal) -> Indices:
    """Return each centre, shifted so that its beat fits a QRS complex best."""
    shifted = smooth(centres, _SHIFTED_QRS).reshape(len(centres), len(_QRS_SHIFTS), -1)
    moved: Indices = centres + _QRS_SHIFTS[np.abs(dot(shifted, qrs[:, None])).argmax(axis=1)]
    return moved


def slopes(waves: Signal) -> Signal:
    """Return the steps along each wave. Slow noise hardly shows in them."""
    return waves[..., 1:] - waves[..., :-1]


def match(own: Signal, usual: Signal) -> tuple[Signal, Signal]:
    """Return the agreement and the content of two QRS complexes' slopes.

    The agreement is their correlation. The content is the factor on `usual` that fits `own` best.
    Noise on a true beat lowers the agreement and leaves the content near 1.
    """
    product, size = dot(own, usual), norm(usual)
    return product / (norm(own) * size), product / size**2


def compare_p(own: Signal, usual: Signal) -> tuple[Signal, Signal, Signal]:
    """Return a P wave's distance from another, their correlation, and its size, as features."""
    size, usual_size = norm(own), norm(usual)
    return (
        np.log(norm(own - usual) / (usual_size + 0.01) + 0.05),
        np.arctanh(0.98 * dot(own, usual) / (size * usual_size + 1e-7)) - 0.5,
        np.log(size + 0.01) + 2,
    )


def find_p(smooth: _Windows, centres: Indices, p_wave: Signal) -> tuple[Signal, Signal]:
    """Look for a P wave where a beat at each centre would have it.

    Returns the best correlation with `p_wave`, and the size of what gave it.
    """
    found = smooth(centres, _SHIFTED_P).reshape(len(centres), len(_P_SHIFTS), -1) @ _DETREND_P
    sizes = norm(found)
    correlations = dot(found, p_wave[:, None]) / (sizes * norm(p_wave)[:, None] + 1e-30)
    best = np.arange(len(centres)), correlations.argmax(axis=1)
    return correlations[best], sizes[best]
