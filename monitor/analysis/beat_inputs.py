"""What the beat network reads of one beat: its window, scaled so that gain does not matter.

Every array has a row for each beat. The trainer makes its examples with the same functions.
"""

import numpy as np

from monitor.analysis.filters import filter_rows
from monitor.analysis.findings import FS
from monitor.analysis.signal_inputs import Floats
from replay.recording import Signal

BEAT_KIND = "beat-windows-1"
BEAT_CLASSES = ("N", "S", "V", "F", "paced", "artefact")

AROUND_R = np.arange(-170, 142)
"""The samples, counted from the R peak, that `beat_windows` takes."""

LABEL_WAIT = round(1.17 * FS)
"""A label that is not sure at once waits for the next beat, until the first tick after this."""

# The columns of a beat's input.
WINDOW = slice(0, 88)
"""The signal at 120 Hz, from 0.4 s before the centre of the QRS complex, over its size."""
QRS_SHAPE, P_SHAPE = slice(88, 116), slice(116, 141)
"""`QRS_PART` and `P_PART` of the window, with no trend and a length of 1."""
LOG_SIZE, LOG_RR, HAS_RR, POLARITY = 141, 142, 143, 144
SHARPNESS = slice(145, 155)
"""The sharpest bend in each 33 ms around the start of the complex, which shows pacing spikes."""
COLUMNS = 155

QRS_PART, P_PART = slice(36, 64), slice(14, 39)

_SMOOTH = np.hanning(11)[1:-1] / 5
_R = -AROUND_R[0] - len(_SMOOTH) // 2
"""Where the R peak lies in a smoothed row."""
_OFFSETS = 3 * np.arange(-48, 40)
_MAX_SHIFT = 18
_ENERGY_REACH = 31


def beat_windows(rows: Signal) -> tuple[Floats, Signal]:
    """Return the beats' inputs, still without RR intervals, and each centre's distance from R.

    `rows` holds the samples `AROUND_R` of the signal without its mains hum.
    """
    smooth = filter_rows(rows, _SMOOTH)
    shift = _centre_of_energy(smooth)
    whole = np.floor(shift).astype(np.intp)[:, None]
    left, right = (np.take_along_axis(smooth, _R + whole + _OFFSETS + n, 1) for n in (0, 1))
    window = _detrended(left + (shift[:, None] - whole) * (right - left))
    window -= window[:, 30:38].mean(axis=1, keepdims=True)
    top, bottom = window[:, 38:60].max(axis=1), window[:, 38:60].min(axis=1)
    size = top - bottom + 1e-30
    window /= size[:, None]
    bends = np.abs(np.diff(rows[:, -AROUND_R[0] - 91 : -AROUND_R[0] + 31], 2))

    result = np.zeros((len(rows), COLUMNS), np.float32)
    result[:, WINDOW] = window.clip(-20, 20)
    result[:, QRS_SHAPE] = _unit(_detrended(window[:, QRS_PART]))
    result[:, P_SHAPE] = _unit(_detrended(window[:, P_PART]))
    result[:, LOG_SIZE] = np.log(size)
    result[:, POLARITY] = np.where(top + bottom < 0, -1, 1)
    sharpest = bends.reshape(len(rows), -1, 12).max(axis=2) / size[:, None]
    result[:, SHARPNESS] = 0.5 * np.log(sharpest.clip(max=50) + 0.03) + 1
    return result, shift


def set_intervals(inputs: Floats, intervals: Signal) -> None:
    """Add the samples from the centre of the beat before, which are NaN if there was none."""
    known = np.isfinite(intervals)
    inputs[:, HAS_RR] = known
    inputs[:, LOG_RR] = np.where(known, np.log((intervals / FS).clip(0.15, 4) / 0.8), 0)


def _centre_of_energy(smooth: Signal) -> Signal:
    """Return where each complex is steepest on average. Unlike R, it is the same in like beats."""
    lags = np.arange(-_ENERGY_REACH - _MAX_SHIFT, _ENERGY_REACH + _MAX_SHIFT + 1, 2)
    energy = (smooth.take(_R + lags + 2, axis=1) - smooth.take(_R + lags - 2, axis=1)) ** 2
    shift = np.zeros(len(smooth))
    for _ in range(3):
        weights = energy * np.maximum(0, 1 - ((lags - shift[:, None]) / _ENERGY_REACH) ** 2)
        centre = (weights * lags).sum(axis=1) / (weights.sum(axis=1) + 1e-300)
        shift = centre.clip(-_MAX_SHIFT, _MAX_SHIFT)
    return shift


def _detrended(rows: Signal) -> Signal:
    ramp = np.arange(1.0 - rows.shape[1], rows.shape[1], 2)
    rows = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(rows - (rows * ramp).sum(axis=1, keepdims=True) * (ramp / (ramp @ ramp)))


def _unit(rows: Signal) -> Signal:
    return np.asarray(rows / (np.sqrt((rows * rows).sum(axis=1, keepdims=True)) + 1e-4))
