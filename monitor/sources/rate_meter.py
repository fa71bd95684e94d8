"""Measuring a device's sample rate from when its samples arrive."""

from collections import deque

import numpy as np

MIN_RATE_HZ = 50.0
MAX_RATE_HZ = 48_000.0
MAX_MEASURED_HZ = 2000.0
"""Samples that come faster than this are taken for a recording, whose pace says nothing."""

_WINDOW_S = 12.0
_SPACING_S = 0.04
_USUAL_RATES_HZ = (50, 100, 125, 128, 130, 192, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 2000)


def in_range(rate: float) -> bool:
    """Return whether a rate that was measured or guessed is believable."""
    return MIN_RATE_HZ <= round_rate(rate) <= MAX_MEASURED_HZ


def round_rate(rate: float) -> float:
    """Return a measured rate without its false precision: a usual rate, if within 0.5% of one."""
    usual = min(_USUAL_RATES_HZ, key=lambda usual: abs(rate - usual))
    return float(usual) if abs(rate - usual) <= 0.005 * usual else round(rate, 1)


class RateMeter:
    """The rate over the last seconds of an unbroken stream.

    Buffers and a busy host make some samples late, in bursts. The median of the slopes between
    pairs of arrivals (Theil and Sen) is not moved by those.
    """

    def __init__(self) -> None:
        self._points: deque[tuple[float, int]] = deque()
        self._count = 0

    @property
    def span(self) -> float:
        """Seconds that the measurement covers."""
        return self._points[-1][0] - self._points[0][0] if self._points else 0.0

    def add(self, now: float, count: int) -> None:
        """Note that `count` samples arrived."""
        self._count += count
        if not self._points or now - self._points[-1][0] >= _SPACING_S:
            self._points.append((now, self._count))
            while len(self._points) > 4 and self.span > _WINDOW_S:
                self._points.popleft()

    def reset(self) -> None:
        """Start again, because the stream was broken."""
        self._points.clear()

    def rate(self) -> float | None:
        """Return samples a second, or None where there are too few arrivals to tell."""
        if len(self._points) < 3:
            return None
        times, counts = np.array(self._points).T
        apart = times[:, None] - times
        far = apart >= self.span / 4
        return float(np.median((counts[:, None] - counts)[far] / apart[far]))
