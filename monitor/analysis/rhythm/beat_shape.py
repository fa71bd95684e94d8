"""A shape of beat that the rules remember for themselves, such as the patient's usual one.

The classifier's dominant beat follows whatever lasts, be it VT or P waves. A `BeatShape` changes
only when it is taught.
"""

from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from monitor.analysis.findings import FoundBeat, samples
from monitor.analysis.rhythm.waveform import Waveform
from monitor.analysis.rows import sliding
from replay.recording import Signal

BEFORE, AFTER = samples(0.3), samples(0.4)
"""What an example covers around its R peak, at 360 Hz."""

_EXAMPLES, _MIN_EXAMPLES = 8, 4
_COMPARED = slice(BEFORE - samples(0.1), BEFORE + samples(0.2))
_MAX_SHIFT = samples(0.06)
"""The detector may mark the R wave of one beat and the S wave of the next."""
_LENGTH = _COMPARED.stop - _COMPARED.start
_LINE = np.linalg.qr(np.vander(np.arange(float(_LENGTH)), 2))[0]


def _detrended(rows: Signal) -> Signal:
    result: Signal = rows - rows @ _LINE @ _LINE.T
    return result


class Match(NamedTuple):
    """How a beat compares with a shape."""

    correlation: float
    distance: float
    """The size of the difference against the shape's. Unlike the correlation, it sees gain."""


class BeatShape:
    """The latest examples of one shape of beat."""

    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self._examples: deque[Signal] = deque(maxlen=_EXAMPLES)
        self._widths_s: deque[float] = deque(maxlen=_EXAMPLES)
        self.rr_s = 0.0
        """The mean interval before the examples."""

    @property
    def known(self) -> bool:
        """There are enough examples to compare with."""
        return len(self._examples) >= _MIN_EXAMPLES

    @property
    def width_s(self) -> float:
        """The median width of the examples' QRS complexes."""
        return median(self._widths_s or [0.0])

    @property
    def typical(self) -> Signal:
        """The example that is most like the others, with both ends at zero."""
        rows = _detrended(np.array(self._examples)[:, _COMPARED])
        distances = np.abs(rows[:, None] - rows).sum(axis=(1, 2))
        example = self._examples[int(distances.argmin())]
        return example - np.linspace(example[0], example[-1], len(example))

    def forget(self) -> None:
        """Drop the examples."""
        self._examples.clear()
        self._widths_s.clear()

    def learn(self, beat: FoundBeat, width_s: float, now: int) -> None:
        """Take a beat as an example, unless a gap cuts it."""
        wave = self._waveform.excerpt(beat.index - BEFORE, beat.index + AFTER, now, step=1)
        if len(wave) == BEFORE + AFTER:
            self._examples.append(wave.copy())
            self._widths_s.append(width_s)
            self.rr_s += ((beat.rr or self.rr_s) - self.rr_s) / len(self._examples)

    def compare(self, beat: FoundBeat) -> Match:
        """Compare a beat with the third most alike example, so that a stray one does not count."""
        start = beat.index - BEFORE + _COMPARED.start - _MAX_SHIFT
        wave = self._waveform.excerpt(start, start + _LENGTH + 2 * _MAX_SHIFT, beat.due, step=1)
        if not self.known or len(wave) < _LENGTH:
            return Match(0.0, np.inf)
        shifted = _detrended(sliding(wave, _LENGTH))
        examples = _detrended(np.array(self._examples)[:, _COMPARED])
        own, other = np.vecdot(shifted, shifted), np.vecdot(examples, examples)[:, None] + 1e-200
        products = examples @ shifted.T
        correlations = (products / np.sqrt(own * other + 1e-200)).max(axis=1)
        distances = ((own + other - 2 * products) / other).min(axis=1)
        return Match(float(np.sort(correlations)[-3]), float(np.sort(np.abs(distances))[2]) ** 0.5)
