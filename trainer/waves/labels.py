"""Signal with a label for each sample.

Many sources say only what a sample is not, so a label is a set of allowed classes, held as bits.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from replay.recording import Signal

NONE, P, QRS, T, SPIKE, NO_SPIKE = (np.uint8(1 << place) for place in range(6))
ANY_WAVE = NONE | P | QRS | T
MAYBE_SPIKE = SPIKE | NO_SPIKE
BASELINE = NONE | NO_SPIKE

Labels = NDArray[np.uint8]


@dataclass(slots=True)
class LabelledLead:
    """One lead at 360 Hz, or a piece of one."""

    signal: Signal
    labels: Labels

    def __len__(self) -> int:
        return len(self.signal)

    def __getitem__(self, part: slice) -> "LabelledLead":
        return LabelledLead(self.signal[part].copy(), self.labels[part].copy())

    def surely(self, wave: np.uint8) -> NDArray[np.bool_]:
        """Return where nothing but `wave` is allowed."""
        return np.asarray(self.labels & ANY_WAVE == wave)

    def at(self, positions: Signal) -> "LabelledLead":
        """Return the track read at fractional positions, which stretches or squeezes it."""
        signal = np.interp(positions, np.arange(len(self)), self.signal)
        return LabelledLead(
            signal, self.labels.take(positions.round().astype(np.intp), mode="clip")
        )


def blank(length: int) -> LabelledLead:
    """Return a flat line."""
    return LabelledLead(np.zeros(length), np.full(length, BASELINE))


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the start and stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def span(start: float, stop: float) -> slice:
    """Return a slice between two positions, either of which may lie before the track."""
    return slice(max(0, round(start)), max(0, round(stop)))


def mark_spike(labels: Labels, at: int) -> None:
    """Label a pacing spike that peaks at a sample."""
    labels[span(at - 6, at + 8)] |= MAYBE_SPIKE
    labels[span(at - 2, at + 3)] &= ~NO_SPIKE


def find_spike(track: LabelledLead, onset: int) -> None:
    """Label the spike of a paced beat that begins near `onset`, if it stands out in this lead."""
    track.labels[span(onset - 100, onset + 30)] |= MAYBE_SPIKE
    if 20 <= onset < len(track) - 70:
        curvature = np.abs(np.diff(track.signal[onset - 20 : onset + 70], 2))
        if curvature[:36].max() > 4 * curvature[46:].max():
            mark_spike(track.labels, onset - 19 + int(curvature[:36].argmax()))
