"""What the last seconds of signal look like as a whole, scored once a second by a small network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.filters import SMOOTH, FilteredBuffer
from monitor.analysis.findings import FS, Span
from monitor.analysis.model import Model
from monitor.analysis.rows import BatchRows, split
from monitor.analysis.steps import Stage, Steps, ask
from replay.recording import Signal

INPUT_KIND = "waveform-4s"
CLASSES = ("organised", "vt", "vf", "no_qrs", "noise")
RATE = 90
WIDTH = 4 * RATE
"""Samples in a window. The scores are about its second half; the first is for comparison."""

_DELAY = len(SMOOTH) // 2
_OFFSETS = (np.arange(WIDTH) + 1 - WIDTH) * (FS // RATE) - 1 - _DELAY
_FIRST = 3 * FS - _DELAY
_KEEP = 9 * FS
_WANDER = np.linalg.qr(np.cos(np.pi / WIDTH * np.outer(np.arange(WIDTH) + 0.5, range(7))))[0]
"""An orthonormal basis of what lies below 0.8 Hz."""
_PHASES = 2 * np.pi / FS * np.outer(np.arange(108), (50, 60))
_HUM = np.linalg.qr(np.hstack((np.sin(_PHASES), np.cos(_PHASES))))[0]
"""The same of mains hum over 0.3 s."""
_DEFLECTION = slice(40, 68)
"""The middle 0.08 s of that."""


class WaveformScores(NamedTuple):
    """The probability of each class over the last 2 s, and some measures of the signal."""

    organised: float
    vt: float
    vf: float
    no_qrs: float
    noise: float
    size: float
    """Peak to peak without baseline wander, in the units of the input."""
    lowest: float
    highest: float
    level: float
    """The range and the mean of the last second, unfiltered, and so with any mains hum."""
    still: bool
    """The signal has stopped moving: a lead may be coming off."""

    @property
    def ventricular(self) -> float:
        """The probability of VT, flutter or VF."""
        return self.vt + self.vf

    @property
    def swing(self) -> float:
        """Peak to peak of the last second, unfiltered."""
        return self.highest - self.lowest


def remove_wander(windows: Signal) -> Signal:
    """Return each row without its offset and baseline wander."""
    level: Signal = windows - (windows @ _WANDER) @ _WANDER.T
    return level


def network_input(level: Signal) -> NDArray[np.float32]:
    """Return rows that are free of wander as the network takes them, free of scale too."""
    power = np.einsum("ij,ij->i", level, level) / WIDTH
    return np.asarray(level / np.sqrt(power + 1e-60)[:, None], np.float32)[:, :, None]


def _score(
    model: Model, beds: Sequence[tuple[SignalBuffer, SignalBuffer, range]]
) -> list[list[WaveformScores]]:
    """Take each bed's raw and filtered signal, and the indices at which its windows end."""
    raws, smooths, ranges = zip(*beds, strict=True)
    rows = BatchRows(map(len, ranges))
    ends = np.array([end for each in ranges for end in each])
    level = remove_wander(rows.windows(smooths, ends, _OFFSETS))
    recent = level[:, WIDTH // 2 :]
    size = recent.max(axis=1) - recent.min(axis=1)
    raw = np.concatenate(
        [buffer.between(own[0] - FS, own[-1]) for buffer, own in zip(raws, ranges, strict=True)]
    ).reshape(-1, FS)
    latest = raw[:, -FS // 4 :]
    columns = (
        *model.run(network_input(level)).T,
        size,
        raw.min(axis=1),
        raw.max(axis=1),
        raw.sum(axis=1) / FS,
        latest.max(axis=1) - latest.min(axis=1) <= 1e-7 * size,
    )
    return split(map(WaveformScores, *(column.tolist() for column in columns)), rows.counts)


class Waveform:
    """Gives scores at each whole second. Stretches of signal are joined until `reset`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far."""
        self._raw = SignalBuffer(0, _KEEP)
        self._smooth = FilteredBuffer(self._raw, SMOOTH, _KEEP)
        self._waiting: list[Signal] = []
        self._last = 0.0
        self._offset: float | None = None
        self._start = self._stop = 0

    def interrupt(self) -> None:
        """Join what comes next on to the last sample, without a step."""
        self._catch_up()
        self._offset = None

    def feed(self, span: Span) -> Steps[dict[int, WaveformScores]]:
        """Return the scores that `span` completes, by the index at which each is due."""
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
        ends = range(seconds.start + shift, seconds.stop + shift, FS)
        scores = yield from ask(
            Stage.WAVEFORM, _score, self._model, (self._raw, self._smooth, ends)
        )
        return dict(zip(seconds, scores, strict=True))

    def excerpt(self, start: int, stop: int, now: int, step: int = FS // RATE) -> Signal:
        """Return the filtered signal between two indices, by default at `RATE`.

        It is cut to the present stretch, and to the 8 s that were known at `now`.
        """
        self._catch_up()
        start, stop = max(start, self._start, now - 8 * FS), min(stop, now - _DELAY)
        first = start + self._raw.stop - self._stop - self._smooth.start
        return self._smooth.values[first : first + max(0, stop - start) : step]

    def filtered_share(self, index: int, now: int) -> float:
        """Return how much of a deflection's height lies below 40 Hz, or 0 if that is unknown."""
        start, stop = index - len(_HUM) // 2, index + len(_HUM) // 2
        smooth = self.excerpt(start, stop, now, step=1)
        if len(smooth) < len(_HUM):
            return 0.0
        shift = self._raw.stop - self._stop
        raw = self._raw.between(start + shift, stop + shift)
        raw = raw - _HUM @ (_HUM.T @ (raw - smooth))
        return float(np.ptp(smooth[_DEFLECTION]) / (np.ptp(raw[_DEFLECTION]) + 1e-200))

    def _catch_up(self) -> None:
        if self._waiting and self._offset is not None:
            block, self._waiting = np.concatenate(self._waiting) - self._offset, []
            self._last = block[-1]
            self._raw.append(block)
            self._smooth.catch_up()
