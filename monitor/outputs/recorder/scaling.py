"""Storing samples of any unit and size as 32-bit whole numbers.

A gain is a power of ten, so that counts and decimal fractions come back exactly.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from replay.recording import Signal

_MAX_SAMPLE = 1e15
"""The analysis takes a sample of this size or more as lost, and so does a recording."""
_MAX_STEPS = 2**31 - 1
_LOST = -(2**31)
_USUAL_GAIN = 1e6
"""Stores millivolts as nanovolts, up to 2 V."""
_MAX_GLITCHES = 2
"""This many outliers in a window are clipped, so that the other samples keep their resolution."""
_MIN_RANGE_STEPS = 500
"""Steps from the lowest sample to the highest, below which rounding begins to show."""
_WINDOW_S = 0.5
_MAX_CHANGES_AN_HOUR = 20
"""A device that sends garbage must not fill the folder with segments."""
_SCAN_SAMPLES = 4096


class GainControl:
    """Gives each sample of a stream its gain, in the same way however the stream is cut.

    Samples pass at once while the gain fits them. One that overflows, or that differs from the
    sample before by less than half a step, begins a window. The window is held until it is full,
    and then decides whether the gain changes at its first sample.
    """

    def __init__(self, fs: float, calibrated: bool) -> None:
        self._fs, self._calibrated = fs, calibrated
        self._gain: float | None = None
        """None while every sample has been 0 or lost, which any gain can store."""
        self._held: Signal = np.empty(0)
        self._previous = math.nan
        self._passed = 0
        self._changes: deque[int] = deque(maxlen=_MAX_CHANGES_AN_HOUR)

    def feed(self, values: Signal, *, final: bool = False) -> Iterator[tuple[Signal, float]]:
        """Yield stretches of samples with their gain. With `final`, none are held back."""
        values = np.where(np.abs(values) < _MAX_SAMPLE, values, np.nan)
        values, window = np.concatenate([self._held, values]), math.ceil(_WINDOW_S * self._fs)
        while len(values):
            count = self._fitting(values[:_SCAN_SAMPLES])
            if not count:
                if len(values) < window and not final:
                    break
                count = min(window, len(values))
                self._reconsider(values[:count])
            yield values[:count], self._gain or _USUAL_GAIN
            self._previous, values = values[count - 1], values[count:]
            self._passed += count
        self._held = values.copy()

    def _fitting(self, values: Signal) -> int:
        """Return how many of the first samples give no reason to doubt the gain."""
        if self._gain is None:
            doubtful = np.abs(values) > 0
        else:
            change = np.abs(values - np.append(self._previous, values[:-1])) * self._gain
            doubtful = (np.abs(values) * self._gain > _MAX_STEPS) | ((change > 0) & (change < 0.5))
        return int(doubtful.argmax()) if doubtful.any() else len(values)

    def _reconsider(self, window: Signal) -> None:
        recent = sum(at > self._passed - 3600 * self._fs for at in self._changes)
        if self._gain is None or (
            recent < _MAX_CHANGES_AN_HOUR and not _suits(self._gain, window, self._calibrated)
        ):
            self._gain = _choose_gain(window, self._calibrated)
            self._changes.append(self._passed)


def _known(values: Signal) -> Signal:
    return values[~np.isnan(values)]


def _choose_gain(values: Signal, calibrated: bool) -> float:
    """Return a gain for a stream that starts with `values`, which may hold no QRS yet."""
    known = np.sort(_known(values))
    if len(known) > 4 * _MAX_GLITCHES:
        known = known[_MAX_GLITCHES:-_MAX_GLITCHES]
    peak = float(np.abs(known).max(initial=0.0))
    if peak < 1e-20 or (calibrated and 1e-3 < peak < 500):
        return _USUAL_GAIN
    spread = float(known[-1] - known[0]) or min(peak, 1e3)
    gain = 10.0 ** math.floor(math.log10(_MAX_STEPS / max(1e4 * spread, 4 * peak)))
    if peak <= _MAX_STEPS and np.all(known == np.rint(known)):
        return max(1.0, gain)
    return min(gain, _USUAL_GAIN) if calibrated and peak > 1e-6 else gain


def _suits(gain: float, values: Signal, calibrated: bool) -> bool:
    """Tell whether `values` can be stored at `gain` without a loss that matters."""
    steps = _known(values) * gain
    if not len(steps):
        return True
    low, high = float(steps.min()), float(steps.max())
    if max(-low, high) > _MAX_STEPS:
        return int(np.sum(np.abs(steps) > _MAX_STEPS)) <= _MAX_GLITCHES < len(steps) // 4
    if high - low > _MIN_RANGE_STEPS or np.abs(steps - np.rint(steps)).max() < 1e-6 * (high - low):
        return True
    return high == low or _choose_gain(values, calibrated) < 100 * gain


def to_digital(values: Signal, gain: float) -> np.ndarray:
    """Return samples as WFDB's format 32 holds them."""
    steps = np.clip(np.rint(values * gain), -_MAX_STEPS, _MAX_STEPS)
    return np.where(np.isnan(steps), _LOST, steps).astype("<i4")
