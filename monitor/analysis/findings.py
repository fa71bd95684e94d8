"""What one stage of the core hands to the next. Nothing changes a finding once it is made.

Positions are indices on the bed's 360 Hz time axis, gaps included.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from monitor.events import Label

FS = 360
"""The rate at which all analysis runs."""

LABELS = tuple(Label)

NOISE_LAG_S = 6.0
"""Noise may have lasted this long, and spoilt beats, by the time that the vitals report it."""


def samples(seconds: float) -> int:
    """Return a duration as a number of samples."""
    return round(seconds * FS)


class WaveKind(StrEnum):
    """What the signal network marks."""

    P = "P"
    QRS = "QRS"
    T = "T"
    SPIKE = "spike"
    """A pacemaker's spike. If it captures the ventricles, the QRS complex begins with it."""


class Wave(NamedTuple):
    """A wave that the signal network marked. Its boundaries may lie between samples."""

    kind: WaveKind
    onset: float
    end: float
    p: float
    """The highest probability that the network gave to this kind within the wave."""
    due: int
    """How much signal it took to know this."""


class SeenComplex(NamedTuple):
    """A place where the signal network sees a QRS complex."""

    position: int
    p: float
    due: int


class Tick(NamedTuple):
    """What the signal network says of 0.2 s of signal, and how far that signal moved."""

    vf: float
    unreadable: float
    complex_pending: float
    """How probable a QRS complex is in its last part, for which no beat can be given yet."""
    low: float
    high: float
    swing: float
    """The largest change within 33 ms, or the mains hum if that is larger. Wander hardly counts."""


class Detection(NamedTuple):
    """A QRS complex that has no label yet."""

    position: int
    """Of the R peak."""
    p: float
    due: int
    disputed: bool
    """Pan-Tompkins has no peak here, or has one as strong that the network rejected just before."""


class LabelledBeat(NamedTuple):
    """A beat with its final label."""

    detection: Detection
    label: Label
    probabilities: Sequence[float]
    """Of N, S, V, F and Q."""
    paced: bool
    """The label is Q because the beat is paced. Any other Q may be no beat at all."""
    af: float
    """The probability that the rhythm is AF."""

    @classmethod
    def likeliest(
        cls, beat: Detection, probabilities: Sequence[float], paced: bool, af: float
    ) -> "LabelledBeat":
        """Return a beat with its likeliest label. `paced` says what a Q would mean."""
        label = LABELS[probabilities.index(max(probabilities))]
        return cls(beat, label, probabilities, paced and label is Label.Q, af)
