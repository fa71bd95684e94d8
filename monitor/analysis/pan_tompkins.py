"""Online QRS detection after Pan and Tompkins (IEEE Trans Biomed Eng 32:230, 1985).

Band-pass, derivative, squaring and integration turn each QRS complex into a peak. Two sets of
adaptive thresholds, a refractory period and a T-wave test then sort the peaks.

The signal network says which of the accepted peaks are QRS complexes, and where to search back
(see `detector`). So this departs from the paper wherever that loses fewer beats:

- The thresholds sit lower, and work on the root of the integrated signal, so that large ectopic
  beats do not hide small normal ones.
- A peak inside the refractory period is accepted if it rivals the one before.
- One artefact can raise the signal level only so far, and the levels fall while nothing is found.
"""

from dataclasses import dataclass

from monitor.analysis.findings import FS
from monitor.analysis.peaks import Peak

# Durations are in samples. The first three values are the paper's, and the rest are our own.
_REFRACTORY = round(0.2 * FS)
_T_WAVE = round(0.36 * FS)
_LEARNING = 2 * FS
_DECAY_AFTER = round(1.5 * FS)
_THRESHOLD = 0.12
"""Where the threshold lies between the noise level (0) and the signal level (1)."""


@dataclass(slots=True)
class _Levels:
    """One set of thresholds: the paper's SPK, NPK and THRESHOLD1."""

    signal: float = 0.0
    noise: float = 0.0

    @property
    def threshold(self) -> float:
        noise = min(self.noise, 0.2 * self.signal)
        return noise + _THRESHOLD * (self.signal - noise)

    def learn_signal(self, peak: float, learning: bool) -> None:
        if learning and peak > self.signal:
            self.signal = peak
        else:
            self.signal += 0.125 * (min(peak, 2.5 * self.signal or peak) - self.signal)

    def learn_noise(self, peak: float) -> None:
        self.noise += 0.125 * (peak - self.noise)


class PanTompkins:
    """Sorts the peaks of one continuous stretch of signal, which begins at index `start`."""

    def __init__(self, start: int) -> None:
        self._start = start
        self._integrated, self._filtered = _Levels(), _Levels()
        self._last: Peak | None = None
        self._next_decay = start + _DECAY_AFTER
        self.threshold = 0.0
        """What the root of the integrated signal had to exceed at the latest peak."""

    def accepts(self, peak: Peak) -> bool:
        """Take the next peak, and tell whether it may be a QRS complex."""
        integrated, filtered = self._integrated, self._filtered
        while peak.centre > self._next_decay:
            self._next_decay += FS // 3
            integrated.signal /= 2
            filtered.signal /= 2
        self.threshold = integrated.threshold
        high = peak.integrated > self.threshold and peak.filtered > filtered.threshold
        if not high or self._belongs_to_last_beat(peak):
            integrated.learn_noise(peak.integrated)
            filtered.learn_noise(peak.filtered)
            return False
        learning = peak.centre < self._start + _LEARNING
        integrated.learn_signal(peak.integrated, learning)
        filtered.learn_signal(peak.filtered, learning)
        self._last, self._next_decay = peak, peak.centre + _DECAY_AFTER
        return True

    def _belongs_to_last_beat(self, peak: Peak) -> bool:
        """Apply the refractory period and the T-wave test."""
        last = self._last
        if last is None or peak.integrated > 0.6 * self._integrated.signal:
            return False
        since = peak.centre - last.centre
        if since < _REFRACTORY:
            return peak.integrated < 0.5 * last.integrated
        return since < _T_WAVE and peak.slope < 0.25 * last.slope
