"""Plain measurements on short excerpts of the waveform."""

from functools import lru_cache

import numpy as np

from monitor.analysis.buffer import Indices
from monitor.analysis.rhythm.waveform import RATE
from replay.recording import Signal

_BROAD = np.pad(np.hanning(13), 16) / 6 - np.hanning(45) / 22
"""Keeps about 2 to 8 Hz, where a ventricular beat has its power and a conducted one has little."""


def broad_waves(signal: Signal) -> Signal:
    """Return an excerpt without its baseline and its spikes."""
    return np.convolve(signal[_reflected(len(signal))], _BROAD, "valid")


@lru_cache(maxsize=64)
def _reflected(length: int) -> Indices:
    return np.pad(np.arange(length), len(_BROAD) // 2, "reflect")


def wave_times(signal: Signal, min_height: float) -> list[float]:
    """Return the second at which each broad wave begins, of those higher than `min_height`."""
    if len(signal) < RATE:
        return []
    broad = broad_waves(signal)
    if -broad.min() > broad.max():
        broad = -broad
    # The first call of `np.quantile` imports a package, which would stop a ward for 30 ms.
    tall = np.interp(0.95 * (len(broad) - 1), np.arange(len(broad)), np.sort(broad))
    high = max(min_height, 0.45 * tall)
    outside = np.flatnonzero((broad > high) | (broad < 0))
    rises = np.diff((broad[outside] > high).astype(int), prepend=0) > 0
    return [place / RATE for place in outside[rises].tolist()]
