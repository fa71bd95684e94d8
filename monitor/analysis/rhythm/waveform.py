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

_OFFSETS = (np.arange(WIDTH) + 1 - WIDTH) * (FS // RATE) - 1
_FIRST = 3 * FS
_WANDER = np.linalg.qr(np.cos(np.pi / WIDTH * np.outer(np.arange(WIDTH) + 0.5, range(7))))[0]
"""An orthonormal basis of what lies below 0.8 Hz."""


class Verdict(NamedTuple):
    """The probability of each class over the last 2 s, and two measures of size."""

    organised: float
    vt: float
    vf: float
    no_qrs: float
    noise: float
    size: float
    """Peak to peak without baseline wander, in the units of the input."""
    still: bool
    """The signal has stopped moving: a lead may be coming off."""


def remove_wander(windows: Signal) -> Signal:
    """Return each row without its offset and baseline wander."""
    return windows - (windows @ _WANDER) @ _WANDER.T


def network_input(level: Signal) -> NDArray[np.float32]:
    """Return rows that are free of wander as the network takes them, free of scale too."""
    power = np.einsum("ij,ij->i", level, level) / WIDTH
    return (level / np.sqrt(power + 1e-60)[:, None]).astype(np.float32)[:, :, None]


class Waveform:
    """Gives a verdict at each whole second. Stretches of signal are joined until `reset`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far."""
        self._filter = Fir(SMOOTH)
        self._tape = Tape(0, 4 * FS)
        self._waiting: list[Signal] = []
        self._last = 0.0
        self._offset: float | None = None

    def interrupt(self) -> None:
        """Join what comes next on to the last sample, without a step."""
        self._offset = None

    def feed(self, span: Span) -> dict[int, Verdict]:
        """Return the verdicts that `span` completes, by the index at which each is due."""
        if not len(span.signal):
            return {}
        if self._offset is None:
            self._offset = span.signal[0] - self._last
        self._waiting.append(span.signal - self._offset)
        self._last = self._waiting[-1][-1]
        stop = span.start + len(span.signal)
        if stop // FS == span.start // FS:
            return {}
        self._tape.append(self._filter.feed(np.concatenate(self._waiting)))
        self._waiting = []
        shift = self._tape.stop - stop
        earliest = max(span.start, _FIRST - len(SMOOTH) - shift)
        seconds = np.arange((earliest // FS + 1) * FS, stop + 1, FS)
        if not len(seconds):
            return {}
        windows = self._tape.windows(seconds + shift, _OFFSETS)
        level = remove_wander(windows)
        recent = level[:, WIDTH // 2 :]
        sizes = recent.max(axis=1) - recent.min(axis=1)
        stills = np.abs(windows[:, -RATE // 4 :] - windows[:, -1:]).max(axis=1) <= 1e-7 * sizes
        columns = *self._model.run(network_input(level)).T.tolist(), sizes.tolist(), stills.tolist()
        return dict(zip(seconds.tolist(), map(Verdict, *columns), strict=True))
