"""What this patient's beats have looked like: the dominant beat, and each beat's own kind.

Nothing here depends on a label, so one mistake cannot breed more, and many beats can be worked
out at once.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from replay.recording import Signal

WINDOW = np.arange(-129, 159, 3)
"""Where a beat is sampled, from its centre: 0.36 s before to 0.44 s after, at 120 Hz."""
P_WAVE, QRS, T_WAVE = slice(9, 35), slice(31, 59), slice(59, 90)

_RECENT = 48
_EVERY = 9
"""Older beats are thinned to one in this many, which is not a multiple of a bigeminal cycle."""
_REACH = 600
_OWN_WEIGHT = np.array([0, 0.5, 0.5, 1e-9])[:, None, None]


def detrending(length: int) -> Signal:
    """Return the matrix that takes the best straight line out of rows of this length."""
    line = np.stack((np.ones(length), np.linspace(-1, 1, length)), axis=1)
    return np.asarray(np.eye(length) - line @ np.linalg.pinv(line))


_FLATTEN_QRS = detrending(QRS.stop - QRS.start)


def dot(first: Signal, second: Signal) -> Signal:
    """Return the scalar product of each pair of rows."""
    result: Signal = np.vecdot(first, second)
    return result


def norm(rows: Signal) -> Signal:
    """Return the length of each row as a vector; never zero."""
    result: Signal = np.sqrt(np.vecdot(rows, rows)) + 1e-30
    return result


def qrs_of(waves: Signal) -> Signal:
    """Return the QRS complex of each beat, without its baseline."""
    return waves[..., QRS] @ _FLATTEN_QRS


class Trait(IntEnum):
    """Columns of what is remembered of a beat beside its wave. `SPIKES` is the first of several."""

    SIZE = 0
    SIGN = 1
    INTERVAL = 2
    LATENESS = 3
    PAUSE = 4
    CERTAINTY = 5
    NOISE = 6
    VENTRICULAR = 7
    SPIKES = 8


class Kind(NamedTuple):
    """For each new beat, the mean of a group of beats, each scaled to a QRS of length 1."""

    wave: Signal
    traits: Signal
    share: Signal
    """How much of the recent past the group makes up."""


class Kinds(NamedTuple):
    """A row for each beat."""

    dominant: Kind
    kin: Kind
    """The beats that look like this one, itself included."""
    peers: Kind
    """Those of them that came after the same interval. Their mean shows a P wave through noise."""
    ectopic: Kind
    """The earlier beats that look ventricular. A fusion beat lies between them and the dominant."""
    neighbours: Signal
    """Correlation with each of the two beats before, and with the most alike of all."""
    seen: Signal
    """Number of beats before this one."""


class Templates:
    """Remembers the latest beats, and a sample of those of the last minutes."""

    def __init__(self, traits: int) -> None:
        self._count = 0
        self._numbers = np.empty(0, dtype=np.intp)
        self._rows = np.empty((0, len(WINDOW) + traits))
        self._shapes = np.empty((0, len(_FLATTEN_QRS)))
        self._merits = np.empty(0)

    def compare(self, waves: Signal, shapes: Signal, traits: Signal, merits: Signal) -> Kinds:
        """Take in new beats. `merits` is how well each would do as an example of a normal one."""
        new = self._count + np.arange(len(waves))
        self._count += len(waves)
        numbers = np.concatenate((self._numbers, new))
        rows = np.concatenate((self._rows, np.concatenate((waves, traits), axis=1)))
        shapes = np.concatenate((self._shapes, shapes))
        merits = np.concatenate((self._merits, merits))

        age = new[:, None] - numbers
        old = (age > _RECENT) & (age <= _REACH) & (numbers % _EVERY == 0)
        recent, itself = (age > 0) & (age <= _RECENT), age == 0
        presence = recent * np.exp(np.abs(age) / -30) + 0.12 * old + 1e-6 * itself
        correlation = shapes @ shapes.T
        alike = np.maximum(correlation, 0.1)
        for _ in range(4):
            alike *= alike

        # The dominant beat is the mean of the densest cluster of good examples.
        good = presence * merits
        typical = ((good @ alike) * (recent | old | itself) * merits**0.1).argmax(axis=1)
        cluster = alike[typical]
        own = correlation[-len(new) :]
        kindred = presence * alike[-len(new) :]
        intervals = rows[:, len(WINDOW) + Trait.INTERVAL]
        in_step = np.exp(-100 * (intervals[-len(new) :, None] - intervals) ** 2)
        strange = presence * (1.001 - cluster) * rows[:, len(WINDOW) + Trait.VENTRICULAR] ** 2
        weights = np.array(
            (good * cluster, kindred, kindred * in_step, strange * (age > 0), presence * cluster)
        )
        shares = weights.sum(axis=2) / presence.sum(axis=1)
        weights = weights[:4] + _OWN_WEIGHT * itself
        means = weights @ rows / weights.sum(axis=2, keepdims=True)
        neighbours = (
            (own * (age == 1)).sum(axis=1),
            (own * (age == 2)).sum(axis=1),
            (own * (recent | old)).max(axis=1, initial=0),
        )

        keep = (age[-1] < _RECENT) | ((age[-1] < _REACH) & (numbers % _EVERY == 0))
        self._numbers, self._rows = numbers[keep], rows[keep]
        self._shapes, self._merits = shapes[keep], merits[keep]
        found = (
            Kind(mean[:, : len(WINDOW)], mean[:, len(WINDOW) :], shares[row])
            for mean, row in zip(means, (4, 1, 2, 3), strict=True)
        )
        dominant, kin, peers, ectopic = found
        return Kinds(dominant, kin, peers, ectopic, np.array(neighbours).T, new.astype(float))
