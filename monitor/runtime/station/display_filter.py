"""Turning a device's samples into the trace that a monitor shows."""

from collections.abc import Callable

import numpy as np

from monitor.analysis.continuity import Continuity
from monitor.analysis.filters import SMOOTH, Fir
from monitor.analysis.findings import FS
from monitor.analysis.resample import Resampler
from monitor.events import Quality
from monitor.runtime.station.ring import Values
from replay.recording import Signal

HIGH_PASS_HZ = 0.3

# Longer blocks would make the closed form of the high-pass lose precision.
_DECAY = np.exp(-2 * np.pi * HIGH_PASS_HZ / FS * np.arange(1, 2 * FS + 1))


class DisplayFilter:
    """Resamples to 360 Hz and keeps 0.3 to 40 Hz, without mains hum and without delay.

    `write` is given the index of a block on the bed's 360 Hz axis, and the block. Lost samples
    and a flat line are left out.
    """

    def __init__(self, fs: float, t: float, write: Callable[[int, Signal], None]) -> None:
        self.fs = fs
        self._start = t
        self._received = 0
        self._write = write
        self._continuity = Continuity(fs)
        self._segment: _SegmentFilter | None = None

    @property
    def t(self) -> float:
        """The time of the next sample to come."""
        return self._start + self._received / self.fs

    @property
    def in_segment(self) -> bool:
        """The latest samples were usable, so the filters hold some that are yet to be written."""
        return self._segment is not None

    def feed(self, samples: Signal) -> None:
        """Take the next samples, of which there must be at least one."""
        for run, quality in self._continuity.split(samples, Quality.NO_DATA):
            if quality is not Quality.GOOD:
                self.flush()
            else:
                if self._segment is None:
                    self._segment = _SegmentFilter(self.fs, round(self.t * FS), run[0], self._write)
                self._segment.feed(run)
            self._received += len(run)

    def flush(self) -> None:
        """Write the samples that the filters still hold, because the signal breaks off."""
        if self._segment is not None:
            self._segment.flush()
            self._segment = None


def with_baseline(trace: Values) -> Signal:
    """Undo the high-pass, but for a constant. It tilts wide beats, which the analysis does not."""
    return np.asarray(trace + (1 / _DECAY[0] - 1) * np.nancumsum(trace, dtype=float))


class _SegmentFilter:
    def __init__(
        self, fs: float, index: int, level: float, write: Callable[[int, Signal], None]
    ) -> None:
        self._index = index
        self._level = level
        self._write = write
        self._resampler = Resampler(fs)
        self._low_pass = Fir(SMOOTH)
        self._baseline = 0.0
        self._last = 0.0

    def feed(self, samples: Signal) -> None:
        self._last = samples[-1] - self._level
        self._emit(self._resampler.feed(samples - self._level))

    def flush(self) -> None:
        self._emit(np.append(self._resampler.flush(), np.full(len(SMOOTH) // 2, self._last)))

    def _emit(self, resampled: Signal) -> None:
        smooth = self._low_pass.feed(resampled)
        for start in range(0, len(smooth), len(_DECAY)):
            block = smooth[start : start + len(_DECAY)]
            decay = _DECAY[: len(block)]
            baseline = decay * (self._baseline + (1 - _DECAY[0]) * np.cumsum(block / decay))
            self._baseline = baseline[-1]
            self._write(self._index, block - baseline)
            self._index += len(block)
