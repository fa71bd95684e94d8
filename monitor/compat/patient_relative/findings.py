"""What the beat stages hand to the rhythm stages.

All positions are indices on the bed's 360 Hz time axis, gaps included. Nothing changes a
finding once it is made; they are not frozen only because that makes them slow to build.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from monitor.events import Label
from replay.recording import Signal

FS = 360
"""The rate at which all analysis runs."""

STEP = 90
"""The core does no work until the signal reaches a multiple of this, or a label falls due."""

NOISE_LAG_S = 6.0
"""Noise may have lasted this long, and spoilt beats, by the time that the vitals report it."""

MAX_HALF_QRS = 43
"""A QRS complex lies within this many samples, 0.12 s, of its R peak."""


def samples(seconds: float) -> int:
    """Return a duration as a number of samples."""
    return round(seconds * FS)


@dataclass(slots=True)
class ProvisionalBeat:
    """A likely QRS complex. Its labelled beat follows, unless the classifier rejects it."""

    index: int
    due: int
    """How much signal it took to know this. Findings are acted on in this order."""


@dataclass(slots=True)
class FoundBeat:
    """A beat with its final label."""

    index: int
    due: int
    label: Label
    p: float
    rr: float | None
    """Seconds since the previous beat of this stretch of signal."""
    probabilities: tuple[float, ...]
    """Of N, S, V, F and Q, before any beat was turned to Q for noise."""
    qrs_probability: float
    """Probability that this is a QRS complex at all."""
    noise: float
    """Probability that the signal around the beat is unreadable."""
    correlation: float
    """Correlation with the patient's dominant beat."""
    amplitude: float
    """Peak-to-peak size of the QRS complex, in the units of the input."""
    paced: bool
    """The label is Q because the beat is paced."""
    learning: bool
    """The dominant beat is not known yet."""
    p_evidence: Sequence[float] = ()
    """The signs of a P wave before the beat, if they were measured; see `BeatMeasurements`."""


class WaveKind(StrEnum):
    """What the delineator can find."""

    P = "P"
    QRS = "QRS"
    T = "T"
    SPIKE = "spike"
    """A pacemaker's spike. If it captures the ventricles, the QRS complex begins with it."""


@dataclass(slots=True)
class Wave:
    """A wave that the delineator found. Its boundaries may lie between samples."""

    kind: WaveKind
    onset: float
    end: float
    p: float
    """The highest probability that the network gave to this kind within the wave."""
    due: int

    @property
    def width_s(self) -> float:
        """Seconds from the onset to the end."""
        return (self.end - self.onset) / FS


@dataclass(slots=True)
class Span:
    """Continuous, finite signal and everything that became known during it."""

    start: int
    signal: Signal
    """Resampled but not filtered, in the units of the input."""
    provisional: list[ProvisionalBeat]
    beats: list[FoundBeat]
    waves: Sequence[Wave] = ()
