"""A lead at 360 Hz, with what is known of each sample and each beat.

Most sources say only what something is not: the signal before a false alarm may be clean or noisy,
but it is not VF. So every label is a set of allowed classes, held as bits.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.analysis.findings import FS
from replay.recording import Signal

Rng = np.random.Generator
Marks = NDArray[np.integer]
Beats = NDArray[np.void]

# The marks of a sample. Each group is in the order of the signal network's outputs.
NO_WAVE, P, QRS, T, SPIKE, NO_SPIKE, ECG, VF, UNREADABLE = (1 << bit for bit in range(9))
UNCOUNTED = 1 << 9
"""There may be a beat here that the strip does not list."""
ANY_WAVE, ANY_KIND = NO_WAVE | P | QRS | T, ECG | VF | UNREADABLE
UNMARKED = ANY_WAVE | SPIKE | NO_SPIKE | UNCOUNTED
"""Nothing is known of the waves and beats."""

# The classes of a beat, in the order of the beat network's outputs.
N, S, V, F, PACED, ARTEFACT = (1 << bit for bit in range(6))
ANY_CLASS = (1 << 6) - 1
CLASS_BITS = {"N": N, "S": S, "V": V, "F": F, "Q": ANY_CLASS}

NOT_AF, AF = 1, 2

_BEAT = np.dtype([("at", float), ("label", np.uint8), ("rhythm", np.uint8)])


def beats_at(at: ArrayLike, label: ArrayLike = ANY_CLASS, rhythm: ArrayLike = NOT_AF | AF) -> Beats:
    """Return beats at positions in samples, with their allowed classes and rhythms."""
    beats = np.zeros(np.shape(at), _BEAT)
    beats["at"], beats["label"], beats["rhythm"] = at, label, rhythm
    return beats


def between(beats: Beats, start: float, stop: float) -> Beats:
    """Return a copy of the beats in a stretch, with positions counted from its start."""
    first, last = np.searchsorted(beats["at"], (start, stop))
    result = beats[first:last].copy()
    result["at"] -= start
    return result


def merged(*parts: Beats) -> Beats:
    """Return the beats of all parts in the order of time."""
    beats = np.concatenate(parts)
    return beats[np.argsort(beats["at"])]


def span(start: float, stop: float) -> slice:
    """Return a slice between two positions, either of which may lie before the strip."""
    return slice(max(0, round(start)), max(0, round(stop)))


def near(length: int, at: NDArray[Any], before: int, after: int) -> NDArray[np.bool]:
    """Return which of so many samples lie within a reach of any position."""
    result = np.zeros(length + 2, bool)
    result[
        (at.round().astype(int)[:, None] + np.arange(1 - before, after + 2)).clip(0, length + 1)
    ] = 1
    return result[1:-1]


def allow_only(marks: Marks, where: Any, group: int, bits: ArrayLike) -> None:
    """Replace one group of bits, such as `ANY_KIND`, in some of the marks."""
    marks[where] = marks[where] & ~np.uint16(group) | np.asarray(bits, np.uint16)


@dataclass(slots=True)
class Strip:
    """A labelled lead. A QRS complex has a size of about 1."""

    signal: Signal
    marks: Marks
    beats: Beats

    def __len__(self) -> int:
        return len(self.signal)

    def cut(self, start: int, stop: int) -> "Strip":
        """Return a copy of a stretch."""
        part = slice(start, stop)
        return Strip(
            self.signal[part].copy(), self.marks[part].copy(), between(self.beats, start, stop)
        )

    def faster(self, speed: float) -> "Strip":
        """Return the strip as it would be if it were played at another speed."""
        places = np.arange(0, len(self) - 1, speed)
        whole = np.minimum(places.astype(np.intp), len(self) - 2)
        left = self.signal[whole]
        beats = self.beats.copy()
        beats["at"] /= speed
        signal = left + (places - whole) * (self.signal[whole + 1] - left)
        return Strip(signal, self.marks[(places + 0.5).astype(np.intp)], beats)

    def overwrite(self, start: int, other: "Strip") -> None:
        """Put another strip in the place of a stretch, with no step at either end."""
        other = other.cut(0, len(self) - start)
        stop, signal = start + len(other), self.signal
        fading = np.exp(-np.arange(min(FS // 2, len(other))) / 25)
        if start:
            other.signal += np.median(signal[max(0, start - FS) : start])
            other.signal[: len(fading)] += (signal[start - 1] - other.signal[0]) * fading
        if stop < len(self):
            other.signal[-len(fading) :] += (signal[stop] - other.signal[-1]) * fading[::-1]
        signal[start:stop], self.marks[start:stop] = other.signal, other.marks
        for seam in {start, stop} - {0, len(self)}:
            self.marks[span(seam - 40, seam + 40)] |= UNMARKED
        other.beats["at"] += start
        outside = (self.beats["at"] < start) | (self.beats["at"] >= stop)
        self.beats = merged(self.beats[outside], other.beats)


def uniform_strip(signal: Signal, marks: int) -> Strip:
    """Return a strip without beats, whose samples all have the same marks."""
    return Strip(signal, np.full(len(signal), marks, np.uint16), beats_at([]))
