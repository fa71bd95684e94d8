"""The heart rate, from the RR intervals that can be relied on."""

from dataclasses import dataclass

from monitor.alarms.limits import MAX_BEATS


@dataclass(frozen=True)
class HeartRateSettings:
    """The first three are the bedside convention. The rest were tuned on simulated steps in rate
    and on the ICU alarms."""

    averaged: int = 12
    slow_rr_s: float = 1.2
    averaged_if_slow: int = 4
    min_intervals: int = 3
    steady_intervals: int = 8
    steady_ratio: float = 1.1
    step_share: float = 0.15
    """Steady intervals that differ this much from the oldest one are averaged alone."""
    steady_ratio_in_noise: float = 1.25
    stale_s: float = 10.0
    forget_s: float = 30.0


_SETTINGS = HeartRateSettings()


def heart_rate(intervals_s: list[float]) -> float | None:
    """Return beats a minute from the latest RR intervals, or None if there are too few."""
    recent = intervals_s[-_SETTINGS.averaged :]
    if len(recent) < _SETTINGS.min_intervals:
        return None
    steady = recent[-_SETTINGS.steady_intervals :]
    if min(recent[-_SETTINGS.min_intervals :]) > _SETTINGS.slow_rr_s:
        recent = [rr for rr in recent[-_SETTINGS.averaged_if_slow :] if rr > _SETTINGS.slow_rr_s]
    elif max(steady) < _SETTINGS.steady_ratio * min(steady):
        # Intervals from before a step in the rate would only delay its showing.
        level = sum(steady) / len(steady)
        if abs(recent[0] - level) > _SETTINGS.step_share * level:
            recent = steady
    return 60 * len(recent) / sum(recent)


class HeartRate:
    """Follows the RR intervals. `intervals_s` holds the latest of those that counted."""

    def __init__(self) -> None:
        self._updated_s = 0.0
        self.reset()

    def reset(self) -> None:
        """Forget the rate."""
        self.intervals_s: list[float] = []
        self._latest_s: list[float] = []
        self._bpm: float | None = None

    def bpm(self, t: float) -> float | None:
        """Return the rate at time `t`, unless no interval has counted of late."""
        return self._bpm if t < self._updated_s + _SETTINGS.stale_s else None

    def add(self, t: float, rr_s: float, trusted: bool) -> bool:
        """Take the next interval, and return whether it counts.

        Noise is not periodic, so a steady series counts even if it is not trusted.
        """
        count = _SETTINGS.steady_intervals
        latest = self._latest_s = [*self._latest_s[1 - count :], rr_s]
        ratio = _SETTINGS.steady_ratio_in_noise
        if not (trusted or (len(latest) == count and max(latest) < ratio * min(latest))):
            return False
        if t > self._updated_s + _SETTINGS.forget_s:
            self.intervals_s.clear()
        self.intervals_s.append(rr_s)
        del self.intervals_s[:-MAX_BEATS]
        self._bpm, self._updated_s = heart_rate(self.intervals_s), t
        return True
