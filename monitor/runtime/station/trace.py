"""The trace and the beat labels of the last minutes."""

from array import array
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence

import numpy as np

from monitor.analysis.findings import FS
from monitor.events import Label
from monitor.runtime.station.ring import RingBuffer, Values
from replay.recording import Signal

HISTORY_S = 660

_MAX_BREAKS = 1000
_CLASSES = len(Label)


class TraceHistory:
    """Filtered signal at 360 Hz and its beats, for the last `seconds`."""

    def __init__(self, seconds: float = HISTORY_S) -> None:
        self._ring = RingBuffer(round(seconds * FS))
        self._times = array("d")
        self._labels: list[Label] = []
        self._probabilities = array("f")
        """Five for each beat, which are zeros if they are not known."""
        self._breaks: deque[float] = deque(maxlen=_MAX_BREAKS)
        self._without_rr: deque[float] = deque(maxlen=_MAX_BREAKS)
        """The beats that have no RR interval, such as the first after VF."""
        self.version = 0
        """Changes whenever a beat is added."""

    @property
    def oldest(self) -> float:
        """The earliest time that is still held."""
        return self._ring.start / FS

    @property
    def newest(self) -> float:
        """The time up to which the trace, or its absence, is known."""
        return self._ring.stop / FS

    def write(self, index: int, samples: Signal) -> None:
        """Store samples from an index of the 360 Hz axis on."""
        self._ring.write(index, samples)

    def skip_to(self, t: float) -> None:
        """Let time pass without signal."""
        self._ring.skip_to(round(t * FS))

    def add_break(self, t: float) -> None:
        """Note that the signal is not continuous at `t`, even if none is missing."""
        self._breaks.append(t)

    def splices(self, start: float, stop: float) -> list[float]:
        """Return the breaks between two times that the trace would not show, as after a seek."""
        found = [(t, round(t * FS)) for t in self._breaks if start < t < stop]
        return [t for t, at in found if not np.isnan(self.samples(at - 1, at + 2)).any()]

    def unbroken(self, start: float, stop: float) -> bool:
        """Say whether an RR interval joins two successive beats."""
        if stop in self._without_rr:
            return False
        samples = self.samples(round(start * FS), round(stop * FS))
        return not np.isnan(samples).any() and not any(start < t < stop for t in self._breaks)

    def add_beat(
        self, t: float, label: Label, has_rr: bool = True, probabilities: Sequence[float] = ()
    ) -> None:
        """Store a beat, and forget those whose signal has gone."""
        if not has_rr:
            self._without_rr.append(t)
        place = bisect_left(self._times, t)
        self._times.insert(place, t)
        self._labels.insert(place, label)
        first = _CLASSES * place
        self._probabilities[first:first] = array("f", probabilities or [0] * _CLASSES)
        gone = bisect_left(self._times, self.oldest)
        del self._times[:gone], self._labels[:gone], self._probabilities[: _CLASSES * gone]
        self.version += 1

    def samples(self, start: int, stop: int) -> Values:
        """Return a range of the 360 Hz axis, with NaN where there is no signal."""
        return self._ring.read(start, stop)

    def beats(self, start: float, stop: float) -> list[tuple[float, Label]]:
        """Return the beats between two times."""
        found = slice(bisect_left(self._times, start), bisect_left(self._times, stop))
        return list(zip(self._times[found], self._labels[found], strict=True))

    def probabilities(self, t: float) -> Sequence[float]:
        """Return those of N, S, V, F and Q for one of the `beats`, or none if they are unknown."""
        first = _CLASSES * bisect_left(self._times, t)
        found = self._probabilities[first : first + _CLASSES]
        return found if any(found) else ()

    def clip(self, start: float, stop: float) -> "TraceHistory":
        """Return a copy of one stretch, which outlives its place here."""
        stop = max(stop, start + 1 / FS)
        clip = TraceHistory(stop - start)
        clip._breaks.extend(t for t in self._breaks if start < t < stop)
        first = round(start * FS)
        clip._ring.write(first, self.samples(first, round(stop * FS)))
        for t, label in self.beats(start, stop):
            clip.add_beat(t, label, t not in self._without_rr, self.probabilities(t))
        return clip
