"""Storing samples of any unit and size as 32-bit whole numbers.

A gain is a power of ten, so that counts and decimal fractions come back exactly.
"""

import math

import numpy as np

from replay.recording import Signal

LARGEST_SAMPLE = 1e15
"""From here on the analysis takes a sample for lost."""

_LIMIT = 2**31 - 1
_LOST = -(2**31)
_USUAL_GAIN = 1e6
"""Nanovolts, for millivolts: a range of 2 V."""
_GLITCHES = 2
"""So few samples out of range are clipped, and do not cost the others their resolution."""
_COARSE = 500
"""Steps from the lowest sample to the highest, below which rounding begins to show."""


def _known(values: Signal) -> Signal:
    return values[~np.isnan(values)]


def choose_gain(values: Signal, calibrated: bool) -> float:
    """Return a gain for a stream that starts with `values`, which may hold no QRS yet."""
    known = np.sort(_known(values))
    if len(known) > 4 * _GLITCHES:
        known = known[_GLITCHES:-_GLITCHES]
    peak = float(np.abs(known).max(initial=0.0))
    if peak < 1e-20 or (calibrated and 1e-3 < peak < 500):
        return _USUAL_GAIN
    spread = float(known[-1] - known[0]) or min(peak, 1e3)
    gain = 10.0 ** math.floor(math.log10(_LIMIT / max(1e4 * spread, 4 * peak)))
    if peak <= _LIMIT and np.all(known == np.rint(known)):
        return max(1.0, gain)
    return min(gain, _USUAL_GAIN) if calibrated and peak > 1e-6 else gain


def suits(gain: float, values: Signal, calibrated: bool) -> bool:
    """Tell whether `values` can be stored at `gain` without a loss that matters."""
    steps = _known(values) * gain
    if not len(steps):
        return True
    low, high = float(steps.min()), float(steps.max())
    if max(-low, high) > _LIMIT:
        return int(np.sum(np.abs(steps) > _LIMIT)) <= _GLITCHES < len(steps) // 4
    if high - low > _COARSE or np.abs(steps - np.rint(steps)).max() < 1e-6 * (high - low):
        return True
    return high == low or choose_gain(values, calibrated) < 100 * gain


def to_digital(values: Signal, gain: float) -> np.ndarray:
    """Return samples as WFDB's format 32 holds them."""
    steps = np.clip(np.rint(values * gain), -_LIMIT, _LIMIT)
    return np.where(np.isnan(steps), _LOST, steps).astype("<i4")
