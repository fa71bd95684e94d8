"""The signal of the latest normal beats, for the screen and as a measure of size."""

from collections import deque
from statistics import median

import numpy as np

from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.filters import SMOOTH
from monitor.analysis.findings import samples
from replay.recording import Signal

_BEFORE, _AFTER = samples(0.3), samples(0.4)
_MARGIN = len(SMOOTH) // 2
_QRS_REACH = samples(0.07)
_QRS = slice(_BEFORE + _MARGIN - _QRS_REACH, _BEFORE + _MARGIN + _QRS_REACH)
_BEATS, _MIN_BEATS = 9, 3


class UsualBeat:
    """Holds the latest normal or paced beats that were admitted to the beat network's memory."""

    def __init__(self) -> None:
        self.forget()

    @property
    def known(self) -> bool:
        """There have been enough such beats."""
        return len(self._rows) >= _MIN_BEATS

    @property
    def signal(self) -> Signal | None:
        """Their median below 40 Hz, from 0.3 s before the R peak to 0.4 s after."""
        if not self.known:
            return None
        rows = np.array(self._rows)
        beat = np.median(rows - np.median(rows, axis=1, keepdims=True), axis=0)
        return np.convolve(beat, SMOOTH, "valid")

    def add(self, signal: SignalBuffer, index: int) -> None:
        """Take the beat whose R peak lies at an index."""
        if index - _BEFORE - _MARGIN < signal.start:
            return
        row = signal.between(index - _BEFORE - _MARGIN, index + _AFTER + _MARGIN).copy()
        self._rows.append(row)
        qrs = row[_QRS].tolist()
        self._sizes.append(max(qrs) - min(qrs))
        self.size, self.level = (
            median(self._sizes) if self.known else 0.0,
            median(row[::20].tolist()),
        )

    def forget(self) -> None:
        """Begin again."""
        self._rows: deque[Signal] = deque(maxlen=_BEATS)
        self._sizes: deque[float] = deque(maxlen=_BEATS)
        self.size = self.level = 0.0
        """The size of their QRS complexes, or 0, and the latest baseline, in the input's units."""
