"""What the last seconds of signal look like as a whole, judged once a second by a small network."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.filters import SMOOTH, Fir
from monitor.analysis.findings import FS, Span
from monitor.analysis.model import Model
from monitor.analysis.tape import Tape
from replay.recording import Signal

INPUT_KIND = "waveform-4s"
CLASSES = ("organised", "vt", "vf", "no_qrs", "noise")
RATE = 90
WIDTH = 4 * RATE
"""Samples in a window. The verdict is about its second half; the first is for comparison."""

_DELAY = len(SMOOTH) // 2
_OFFSETS = (np.arange(WIDTH) + 1 - WIDTH) * (FS // RATE) - 1 - _DELAY
_FIRST = 3 * FS - _DELAY
_KEEP = 9 * FS
_BEFORE, _AFTER = round(0.12 * FS), round(0.18 * FS)
_WANDER = np.linalg.qr(np.cos(np.pi / WIDTH * np.outer(np.arange(WIDTH) + 0.5, range(7))))[0]
"""An orthonormal basis of what lies below 0.8 Hz."""


class Verdict(NamedTuple):
    """The probability of each class over the last 2 s, and some measures of the signal."""

    organised: float
    vt: float
    vf: float
    no_qrs: float
    noise: float
    size: float
    """Peak to peak without baseline wander, in the units of the input."""
    swing: float
    """Peak to peak of the last second, unfiltered, and so with any mains hum."""
    level: float
    """Mean of the last second."""
    still: bool
    """The signal has stopped moving: a lead may be coming off."""

    @property
    def ventricular(self) -> float:
        """The probability of VT, flutter or VF."""
        return self.vt + self.vf


def remove_wander(windows: Signal) -> Signal:
    """Return each row without its offset and baseline wander."""
    level: Signal = windows - (windows @ _WANDER) @ _WANDER.T
    return level


def network_input(level: Signal) -> NDArray[np.float32]:
    """Return rows that are free of wander as the network takes them, free of scale too."""
    power = np.einsum("ij,ij->i", level, level) / WIDTH
    return np.asarray(level / np.sqrt(power + 1e-60)[:, None], np.float32)[:, :, None]


class Waveform:
    """Gives a verdict at each whole second. Stretches of signal are joined until `reset`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far."""
        self._filter = Fir(SMOOTH)
        self._raw, self._smooth = Tape(0, FS), Tape(0, _KEEP)
        self._waiting: list[Signal] = []
        self._last = 0.0
        self._offset: float | None = None
        self._start = self._stop = 0

    def interrupt(self) -> None:
        """Join what comes next on to the last sample, without a step."""
        self._catch_up()
        self._offset = None

    def feed(self, span: Span) -> dict[int, Verdict]:
        """Return the verdicts that `span` completes, by the index at which each is due."""
        if not len(span.signal):
            return {}
        if self._offset is None:
            self._offset, self._start = span.signal[0] - self._last, span.start
        self._waiting.append(span.signal)
        stop = self._stop = span.start + len(span.signal)
        if stop // FS == span.start // FS:
            return {}
        self._catch_up()
        shift = self._raw.stop - stop
        earliest = max(span.start, _FIRST - shift)
        seconds = range((earliest // FS + 1) * FS, stop + 1, FS)
        if not seconds:
            return {}
        level = remove_wander(self._smooth.windows(np.array(seconds) + shift, _OFFSETS))
        recent = level[:, WIDTH // 2 :]
        first = seconds[0] + shift - FS - self._raw.start
        raw = self._raw.values[first : first + len(seconds) * FS].reshape(-1, 4, FS // 4)
        rows = zip(
            self._model.run(network_input(level)).tolist(),
            (recent.max(axis=1) - recent.min(axis=1)).tolist(),
            raw.max(axis=2).tolist(),
            raw.min(axis=2).tolist(),
            raw.sum(axis=(1, 2)).tolist(),
            strict=True,
        )
        return {
            second: Verdict._make(
                (*classes, size, max(high) - min(low), total / FS, high[3] - low[3] <= 1e-7 * size)
            )
            for second, (classes, size, high, low, total) in zip(seconds, rows, strict=True)
        }

    def excerpt(self, start: int, stop: int, now: int) -> Signal:
        """Return the filtered signal between two indices, at `RATE`.

        It is cut to the present stretch, and to the 8 s that were known at `now`.
        """
        self._catch_up()
        start, stop = max(start, self._start, now - 8 * FS), min(stop, now - _DELAY)
        first = start + self._raw.stop - self._stop - self._smooth.start
        return self._smooth.values[first : first + max(0, stop - start) : FS // RATE]

    def around(self, index: int, now: int) -> Signal:
        """Return the excerpt from 0.12 s before an R peak to 0.18 s after it."""
        return self.excerpt(index - _BEFORE, index + _AFTER, now).copy()

    def _catch_up(self) -> None:
        if self._waiting and self._offset is not None:
            block, self._waiting = np.concatenate(self._waiting) - self._offset, []
            self._last = block[-1]
            self._raw.append(block)
            self._smooth.append(self._filter.feed(block))
