"""Measures of a beat's shape, most of them against another beat of the same patient."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats.templates import (
    P_WAVE,
    QRS,
    T_WAVE,
    WINDOW,
    detrending,
    dot,
    norm,
    qrs_of,
)
from monitor.analysis.filters import SHARP
from monitor.analysis.tape import Indices
from replay.recording import Signal

_SHIFTS = np.arange(-6, 7)
_SHIFTED_QRS = (_SHIFTS[:, None] + WINDOW[QRS]).ravel()
_P_SEARCH = np.arange(-18, 19, 3)
_SHIFTED_P = (_P_SEARCH[:, None] + WINDOW[P_WAVE]).ravel()
_FLATTEN = detrending(len(WINDOW))
_FLATTEN_P = detrending(P_WAVE.stop - P_WAVE.start)
_FLATTEN_T = detrending(T_WAVE.stop - T_WAVE.start)
_QRST = slice(QRS.start, T_WAVE.stop - 8)
_FLATTEN_QRST = detrending(_QRST.stop - _QRST.start)

SPIKE_BINS, _SPIKE_BIN, BEFORE_QRS = 10, 9, 6
_SPIKE_WINDOW = np.arange(SPIKE_BINS * _SPIKE_BIN + len(SHARP) - 1) - 72 - len(SHARP) // 2
_SHARPEN = np.stack(
    [np.convolve(row, SHARP, mode="valid") for row in np.eye(len(_SPIKE_WINDOW))], axis=0
)

_EDGES = np.array([0, 9, 17, 25, 32, 37, 41, 44, 47, 51, 56, 62, 72, 84, len(WINDOW)])
"""Where the parts of a beat begin. They are shortest in the QRS complex."""
_MEANS = np.repeat(np.eye(len(_EDGES) - 1) / np.diff(_EDGES), np.diff(_EDGES), axis=0)
_AROUND_QRS = slice(28, 63)
_STEPS = np.arange(_AROUND_QRS.stop - _AROUND_QRS.start) - 15.0
_MOMENTS = np.stack((np.ones_like(_STEPS), _STEPS, _STEPS**2), axis=1)
_HALVES = np.stack((_STEPS < -1, _STEPS >= -1), axis=1).astype(float)
_LEVELS = np.zeros((len(WINDOW), 2))
"""Gives the mean heights of the QRS complex and of the T wave, above the PR segment."""
_LEVELS[35:55, 0], _LEVELS[62:84, 1], _LEVELS[28:33] = 1 / 20, 1 / 22, -1 / 5

_Windows = Callable[[Indices, Indices], Signal]
"""Takes centres and offsets, and gives a row of its patient's signal for each beat."""


def sharpness(raw: _Windows, centres: Indices, size: Signal) -> Signal:
    """Return how sharp the signal is at each moment before and in the QRS, as pacing makes it."""
    sharp = np.abs(raw(centres, _SPIKE_WINDOW) @ _SHARPEN)
    peaks = sharp.reshape(len(centres), SPIKE_BINS, _SPIKE_BIN).max(axis=2)
    result: Signal = 1.5 * np.log1p(300 * peaks / size[:, None]) - 1
    return result


def cut(smooth: _Windows, centres: Indices) -> Signal:
    """Return the beats around `centres`, without their baseline."""
    return smooth(centres, WINDOW) @ _FLATTEN


def align(smooth: _Windows, centres: Indices, qrs: Signal) -> Indices:
    """Return each centre, shifted so that its beat fits a QRS complex best."""
    shifted = smooth(centres, _SHIFTED_QRS).reshape(len(centres), len(_SHIFTS), -1)
    moved: Indices = centres + _SHIFTS[np.abs(dot(shifted, qrs[:, None])).argmax(axis=1)]
    return moved


def correlation(first: Signal, second: Signal) -> Signal:
    """Return the cosine between each pair of rows."""
    return dot(first, second) / (norm(first) * norm(second))


def slopes(waves: Signal) -> Signal:
    """Return the steps along each wave. Slow noise hardly shows in them."""
    return waves[..., 1:] - waves[..., :-1]


def match(own: Signal, usual: Signal) -> tuple[Signal, Signal]:
    """Return how well two QRS complexes' slopes agree, and how much of the usual is in the own.

    Noise on a true beat lowers the first and leaves the second near 1.
    """
    product, size = dot(own, usual), norm(usual)
    return product / (norm(own) * size), product / size**2


def distances(
    own_p: Signal,
    usual_p: Signal,
    difference: Signal,
    likeness: Signal,
    gain: Signal,
) -> tuple[Signal, ...]:
    """Return how far each part of each beat is from the dominant beat's."""
    p_distance, p_likeness, p_size = compare_p(own_p, usual_p)
    return (
        np.log(norm(qrs_of(difference)) + 0.02) + 1.5,
        p_distance,
        p_likeness,
        np.log(norm(difference[:, T_WAVE] @ _FLATTEN_T) + 0.02) + 2,
        np.arctanh(0.998 * likeness) - 2,
        np.arcsinh(4 * gain),
        p_size,
    )


def p_of(waves: Signal) -> Signal:
    """Return the stretch of each beat where its P wave belongs, without its baseline."""
    return waves[..., P_WAVE] @ _FLATTEN_P


def compare_p(own: Signal, usual: Signal) -> tuple[Signal, Signal, Signal]:
    """Return a P wave's distance from another, their correlation, and its size."""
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
    found = smooth(centres, _SHIFTED_P).reshape(len(centres), len(_P_SEARCH), -1) @ _FLATTEN_P
    sizes = norm(found)
    likeness = dot(found, p_wave[:, None]) / (sizes * norm(p_wave)[:, None] + 1e-30)
    best = np.arange(len(centres)), likeness.argmax(axis=1)
    return likeness[best], sizes[best]


def blend(difference: Signal, ectopy: Signal, known: NDArray[np.bool]) -> tuple[Signal, Signal]:
    """Return how far a beat has gone from the dominant towards the ectopic, and how directly."""
    own, whole = (each[:, _QRST] @ _FLATTEN_QRST for each in (difference, ectopy))
    reach = norm(whole) + 0.05
    along = dot(own, whole) * known / reach
    return np.arcsinh(4 * along / reach), 3 * along / (norm(own) + 0.05)


def outline(own: Signal, peer: Signal, dominant: Signal) -> Signal:
    """Return a coarse sketch of each beat, of its peers' mean and of the dominant beat.

    It tells wide from narrow or paced. A network that saw whole waves would learn the patients.
    """
    own_form, peer_form, usual_form = _form(np.array((own, peer, dominant)))
    parts = np.array((own - dominant, peer - dominant, dominant))
    activity = np.log(np.sqrt(slopes(parts) ** 2 @ _MEANS[:-1]) + 0.004) + 3.5
    heights = np.arcsinh(12 * (parts[:2] @ _MEANS))
    changes = 2 * (peer_form - usual_form), 2 * (own_form - usual_form)
    return np.concatenate((peer_form, usual_form, *changes, *activity, *heights), axis=1)


def _form(waves: Signal) -> Signal:
    """Return how wide, steep, jagged, peaked and lopsided each QRS complex is, at any size."""
    steps = slopes(waves)[..., _AROUND_QRS]
    energy, first, second = np.moveaxis(steps**2 @ _MOMENTS, -1, 0)
    early, late = np.moveaxis(np.abs(steps) @ _HALVES + 1e-6, -1, 0)
    area, t_wave = np.moveaxis(waves @ _LEVELS, -1, 0)
    energy = energy + 1e-12
    steepness, middle, qrs = np.sqrt(energy), first / energy, qrs_of(waves)
    size = norm(qrs) + 1e-6
    measures = (
        1.5 * np.log(np.maximum(second / energy - middle**2, 0.1) / 12),
        3 * np.log(steepness / size) + 1.5,
        3 * np.log(norm(slopes(steps)) / steepness + 1e-6) + 0.7,
        4 * np.log((early + late) / steepness) - 4.4,
        3 * np.log(size / (np.abs(qrs).max(axis=-1) + 1e-6)) - 1.8,
        np.arcsinh(10 * t_wave * np.tanh(100 * area / size) / size),
        np.log(np.abs(area) / size + 0.03) + 2,
        middle / 2,
        2 * np.log(early / late),
    )
    return np.stack(measures, axis=-1)
