"""The vertical range of a trace, chosen to fit and then left alone."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from monitor.ui.state.ring import Values

SMALLEST_MV = 1.0
"""Calibrated signal is never drawn larger than this to the full height, so flat looks flat."""

_STEP = 2**0.5
_HEADROOM = 1.15
_MODEST = 1.5
_LEARN_S = 4
_CLIPPING_S = 8
_TINY_S = 6
_SMALL_S = 60


class Window(NamedTuple):
    """The values at the bottom and at the top of a trace."""

    low: float
    high: float

    @property
    def span(self) -> float:
        """The full height, in the units of the signal."""
        return self.high - self.low

    def zoomed(self, steps: int) -> "Window":
        """Return the window that draws the signal larger by `steps`, about the same baseline."""
        return Window(self.low / _STEP**steps, self.high / _STEP**steps)

    def holding(self, samples: Values) -> "Window":
        """Return this window, or a wider one if some of `samples` would be cut off."""
        low = float(np.fmin.reduce(samples, initial=self.low))
        return Window(low, float(np.fmax.reduce(samples, initial=self.high)))


def fitted(low: float, high: float, calibrated: bool) -> Window:
    """Return a window with room for the values from `low` to `high`, and for the baseline."""
    low, high = min(low, 0.0), max(high, 0.0)
    needed = max((high - low) * _HEADROOM, SMALLEST_MV if calibrated else 1e-12)
    span = _STEP ** (math.ceil(2 * math.log(needed, _STEP)) / 2)
    bottom = (low + high - span) / 2
    return Window(bottom, bottom + span)


class AutoGain:
    """Makes room within seconds when the trace is cut off, and takes it back only slowly.

    One second far out of range changes nothing. The trace is enlarged only while there are beats,
    so that asystole is not blown up into something that looks alive. Room that was made for noise
    or a loose lead is given up once the beats fit the earlier window again.
    """

    def __init__(self) -> None:
        self._seconds: deque[tuple[float, float, bool]] = deque(maxlen=_SMALL_S)
        self._changes: deque[tuple[float, Window]] = deque(maxlen=256)
        self._undisturbed: tuple[Window, float] | None = None
        """The window from before a disturbance, and the time when that was last seen."""
        self.window = Window(-1.0, 1.8)

    def at(self, t: float) -> Window:
        """Return the window that suits the signal at time `t`."""
        # A change answers the signal of the seconds before it.
        earlier = (window for since, window in reversed(self._changes) if since <= t + _LEARN_S)
        return next(earlier, self._changes[0][1] if self._changes else self.window)

    def preview(self, samples: Values, calibrated: bool) -> None:
        """Fit an unknown scale to the first samples, before there is a whole second of them."""
        if not calibrated and not self._seconds and len(known := samples[samples == samples]):
            self.window = fitted(float(known.min()), float(known.max()), calibrated)

    def disturb(self, t: float) -> None:
        """Note that the signal at `t` is unreadable, as it may have been for some seconds."""
        before = self._undisturbed[0] if self._undisturbed else self.at(t - 2 * _LEARN_S)
        self._undisturbed = before, t

    def add_second(self, t: float, samples: Values, beating: bool, calibrated: bool) -> None:
        """Take in the second of signal that ends at `t`."""
        known = samples[samples == samples]
        if not len(known):
            return
        self._seconds.append((float(known.min()), float(known.max()), beating))
        window = self._recovered(t)
        if window is None and (needed := self._needed(calibrated)) is not None:
            window = fitted(*needed, calibrated)
        if window is not None and window != self.window:
            self.window = window
            self._changes.append((t, window))

    def _recovered(self, t: float) -> Window | None:
        if self._undisturbed is None:
            return None
        before, seen = self._undisturbed
        if t - seen > _SMALL_S or len(self._seconds) <= _TINY_S:
            self._undisturbed = None
        elif t - seen >= _TINY_S:
            recent = list(self._seconds)[-_TINY_S:]
            fits = not any(_cuts(before, Window(low, high)) for low, high, _ in recent)
            if fits and recent[-1][2] and before.span < self.window.span:
                self._undisturbed, self._seconds = None, deque(recent, _SMALL_S)
                return before
        return None

    def _needed(self, calibrated: bool) -> Window | None:
        seconds = np.array(self._seconds)
        if len(seconds) <= _LEARN_S:
            seen = Window(seconds[:, 0].min(), seconds[:, 1].max())
            fit = not calibrated or len(seconds) == _LEARN_S or _cuts(self.window, seen)
            return seen if fit else None
        if _cuts(self.window, recent := _extent(seconds[-_CLIPPING_S:])):
            return Window(min(recent.low, self._room.low), max(recent.high, self._room.high))
        # An ectopic beat is often a little larger than the rest, and is the one to see whole.
        if _cuts(self.window, last := Window(*seconds[-1, :2])):
            room = Window(min(last.low, self._room.low), max(last.high, self._room.high))
            if fitted(*room, calibrated).span < _MODEST * self.window.span:
                return room
        for length, share in ((_TINY_S, 0.2), (_SMALL_S, 0.5)):
            part = seconds[-length:]
            if len(part) == length and part[:, 2].mean() >= 0.5 and part[-2:, 2].any():
                extent = _extent(part)
                smaller = fitted(*extent, calibrated).span < self.window.span
                if smaller and extent.span < share * self.window.span:
                    return extent
        return None

    @property
    def _room(self) -> Window:
        """The part of the window that the signal of the last minute has used."""
        used = _extent(np.array(self._seconds))
        return Window(max(used.low, self.window.low), min(used.high, self.window.high))


def _cuts(window: Window, extent: Window) -> bool:
    slack = 0.03 * window.span
    return extent.low < window.low - slack or extent.high > window.high + slack


def _extent(seconds: np.ndarray) -> Window:
    """Return the range of some seconds, without the one that reaches furthest on each side."""
    return Window(float(np.sort(seconds[:, 0])[1]), float(np.sort(seconds[:, 1])[-2]))
