"""The beat of Kachuee, Fazeli and Sarrafzadeh (2018), from which all five papers start."""

from collections.abc import Sequence
from functools import cache
from statistics import median

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from monitor.analysis.findings import FS
from monitor.analysis.resample import Resampler
from replay.recording import Signal

RATE_HZ = 125
LENGTH = 187
"""Values in a beat: 1.5 s from the R peak on."""

# 72 samples at 360 Hz are 25 at 125 Hz. The window is 10 s of whole periods, and the R peak
# starts one, so that it falls on a sample at both rates.
_PERIOD_IN, _PERIOD_OUT = 72, 25
BEFORE = 42 * _PERIOD_IN
AFTER = 8 * _PERIOD_IN
_PEAK = 42 * _PERIOD_OUT

_BEAT_LENGTH_RR = 1.2
_UNKNOWN_RR_S = 1.0


@cache
def _period_matrix() -> Signal:
    """Return the resampler as a map from three periods of input to the middle one's output."""
    responses = [Resampler(FS, RATE_HZ).feed(impulse) for impulse in np.eye(3 * _PERIOD_IN)]
    return np.array(responses)[:, _PERIOD_OUT : 2 * _PERIOD_OUT]


def cut_beat(window: Signal, intervals: Sequence[float]) -> NDArray[np.float32]:
    """Return 1.2 median RR intervals from the R peak on, at 125 Hz, padded with zeros.

    The lowest value of the 10 s `window` becomes 0 and the highest 1. A flat window gives zeros.
    """
    beat = np.zeros(LENGTH, np.float32)
    if not np.ptp(window) > 0:
        return beat
    padded = np.pad(window - window[0], _PERIOD_IN, mode="edge")
    periods = sliding_window_view(padded, 3 * _PERIOD_IN)[::_PERIOD_IN]
    signal = (periods @ _period_matrix()).ravel()
    rr = median(intervals) if len(intervals) else _UNKNOWN_RR_S
    length = min(LENGTH, round(_BEAT_LENGTH_RR * rr * RATE_HZ))
    beat[:length] = (signal[_PEAK : _PEAK + length] - signal.min()) / np.ptp(signal)
    return beat
