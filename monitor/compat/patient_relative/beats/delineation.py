"""What the delineator, which knows hearts in general, says about each beat."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from monitor.compat.patient_relative.beats.shape import WINDOW, dot, slopes
from monitor.compat.patient_relative.buffer import Indices
from monitor.compat.patient_relative.findings import WaveKind
from monitor.compat.patient_relative.rows import BatchRows
from monitor.compat.patient_relative.waves.traces import WaveTraces
from replay.recording import Signal

BEFORE_QRS = slice(0, 38)
"""The part of `WINDOW` in which a P wave is looked for."""
P_FRAMES = BEFORE_QRS.stop

_AROUND_QRS, _AT_CENTRE = np.arange(-51, 52, 3), np.arange(-6, 7, 6)
_PARTS = (
    (WaveKind.P, WINDOW[BEFORE_QRS]),
    (WaveKind.QRS, _AROUND_QRS),
    (WaveKind.QRS, _AT_CENTRE),
    (WaveKind.P, _AT_CENTRE),
    (WaveKind.T, _AT_CENTRE),
    (WaveKind.SPIKE, np.arange(-54, 13, 3)),
    (WaveKind.QRS, np.arange(-129, -60, 6)),
)
_PLACES = np.concatenate([WaveTraces.places(kind, offsets) for kind, offsets in _PARTS])
_FIRSTS = np.cumsum([len(offsets) for _, offsets in _PARTS[:-1]])

_USUAL_PLACE = 0.03 * np.pad(np.hanning(26), (8, 4))
"""Where to compare P waves for a patient in whom the delineator finds none."""
_DISTANCES = np.subtract.outer(np.arange(P_FRAMES), np.arange(P_FRAMES))
_P_SHIFTS = np.array([0, -2, -1, 1, 2])
_SMOOTHING = np.exp(-0.5 * ((_DISTANCES[1:] - 0.5 - _P_SHIFTS[:, None, None]) / 1.4) ** 2)
_SHIFTED_SLOPES = np.hstack(list(_SMOOTHING / _SMOOTHING.sum(axis=1, keepdims=True)))
"""Takes the steps along a wave to its smoothed slope, once for each shift."""
_BLUR = np.exp(-0.5 * (_DISTANCES / 5) ** 2)
_RISE = np.eye(P_FRAMES) - _BLUR / _BLUR.sum(axis=1, keepdims=True)


class WaveMark(IntEnum):
    """The columns of `marks`. `P_TRACE` is the first of `P_FRAMES`."""

    QRS_FRAMES = 0
    IS_QRS = 1
    IS_P = 2
    IS_T = 3
    SPIKE = 4
    QRS_BEFORE = 5
    P_TRACE = 6


def marks(beds: Sequence[WaveTraces], rows: BatchRows, centres: Indices) -> Signal:
    """Return each beat's width in frames, and the probabilities of the waves in and around it."""
    read = WaveTraces.read(beds, rows, centres, _PLACES)
    result = np.empty((len(centres), WaveMark.P_TRACE + P_FRAMES))
    result[:, : WaveMark.P_TRACE] = np.maximum.reduceat(read, _FIRSTS, axis=1)
    result[:, WaveMark.QRS_FRAMES] = read[:, _FIRSTS[0] : _FIRSTS[1]].sum(axis=1)
    result[:, WaveMark.P_TRACE :] = read[:, :P_FRAMES]
    return result


def match_p(waves: Signal, usual: Signal, trace: Signal) -> tuple[Signal, Signal, Signal]:
    """Compare waves with a usual beat, only where its `trace` says that its P wave lies.

    `waves` has a first axis of its own. Returns the best correlation within a small change of the
    PR interval, the factor on the usual P wave that fits best there, and the size of that P wave.
    """
    weights = trace + _USUAL_PLACE
    weights /= weights.sum(axis=1, keepdims=True)
    pattern = slopes(usual[:, BEFORE_QRS]) @ _SHIFTED_SLOPES[:, :P_FRAMES]
    pattern -= dot(pattern, weights)[:, None]
    weighted = pattern * weights
    power = dot(weighted, pattern) + 1e-9
    shifted = slopes(waves[..., BEFORE_QRS]) @ _SHIFTED_SLOPES
    shifted = shifted.reshape(*waves.shape[:2], len(_P_SHIFTS), P_FRAMES).transpose(2, 0, 1, 3)
    products = dot(shifted, weighted)
    spread = dot(shifted * shifted, weights) - dot(shifted, weights) ** 2
    correlation = products / np.sqrt(power * (np.abs(spread) + 1e-9))
    return correlation.max(axis=0), products.max(axis=0) / power, np.sqrt(power)


def p_height(waves: Signal, traces: Signal) -> Signal:
    """Return how far each wave rises above its surroundings where its trace finds a P wave."""
    return np.asarray(dot(waves[..., BEFORE_QRS], traces @ _RISE) / (traces.sum(axis=-1) + 2))
