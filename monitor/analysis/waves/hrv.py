"""Heart rate variability over the last minute."""

import math
from collections import deque

from monitor.events import Beat, Label

WINDOW_S = 60
MIN_DIFFERENCES = 15
MAX_AGE_S = 10
"""RMSSD is withheld when there has been no new difference for this long."""
MAX_RR_RATIO = 1.5
"""Sinus intervals never differ by more from one to the next; a beat was missed or mislabelled."""


class NnPairs:
    """Picks the pairs of successive normal-to-normal (NN) intervals from a stream of beats."""

    def __init__(self) -> None:
        self._last_normal = False
        self._last_nn: float | None = None

    def add(self, beat: Beat) -> tuple[float, float] | None:
        """Return the two NN intervals, in seconds, that end at this beat, if they count."""
        normal = beat.label is Label.N
        last, nn = self._last_nn, beat.rr if normal and self._last_normal else None
        self._last_normal, self._last_nn = normal, nn
        return (last, nn) if nn and last and max(nn / last, last / nn) <= MAX_RR_RATIO else None

    def reset(self) -> None:
        """Let no interval reach back to the beats so far."""
        self._last_normal, self._last_nn = False, None


class Rmssd:
    """The root mean square of the differences between successive normal-to-normal intervals."""

    def __init__(self) -> None:
        self._times: deque[float] = deque()
        self._squares: deque[float] = deque()
        self._pairs = NnPairs()

    def add(self, beat: Beat) -> None:
        """Take the next beat."""
        if pair := self._pairs.add(beat):
            self._times.append(beat.t)
            self._squares.append((pair[1] - pair[0]) ** 2)

    def forget(self, since: float) -> None:
        """Drop the intervals that ended after `since`, which cannot be trusted after all."""
        while self._times and self._times[-1] > since:
            self._times.pop()
            self._squares.pop()
        self._pairs.reset()

    def value_ms(self, now: float) -> float | None:
        """Return the RMSSD at `now` seconds, or None if it would rest on too few or stale beats."""
        while self._times and self._times[0] <= now - WINDOW_S:
            self._times.popleft()
            self._squares.popleft()
        if len(self._times) < MIN_DIFFERENCES or now - self._times[-1] > MAX_AGE_S:
            return None
        return round(1000 * math.sqrt(sum(self._squares) / len(self._squares)), 1)
