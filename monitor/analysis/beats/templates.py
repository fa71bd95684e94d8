"""What this patient's beats have looked like: the dominant beat, and each beat's own kind.

Nothing here depends on a label, so one mistake cannot breed more, and many beats can be worked
out at once.
"""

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


def detrending(length: int) -> Signal:
    """Return the matrix that takes the best straight line out of rows of this length."""
    line = np.stack((np.ones(length), np.linspace(-1, 1, length)), axis=1)
    return np.asarray(np.eye(length) - line @ np.linalg.pinv(line))


_FLATTEN_QRS = detrending(QRS.stop - QRS.start)


def norm(rows: Signal) -> Signal:
    """Return the length of each row as a vector; never zero."""
    result: Signal = np.sqrt(np.einsum("...i,...i->...", rows, rows)) + 1e-30
    return result


def qrs_of(waves: Signal) -> Signal:
    """Return the QRS complex of each beat, without its baseline."""
    return waves[..., QRS] @ _FLATTEN_QRS


class Kinds(NamedTuple):
    """A row for each beat. Waves are scaled so that their QRS complexes have length 1."""

    dominant: Signal
    dominant_traits: Signal
    """Mean traits of the beats that make the dominant beat."""
    dominant_share: Signal
    kin: Signal
    """Mean of the beats that look like this one, itself included."""
    kin_traits: Signal
    kin_share: Signal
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
        recent = (age > 0) & (age <= _RECENT)
        presence = recent * np.exp(np.abs(age) / -30) + 0.12 * old + 1e-6 * (age == 0)
        correlation = shapes @ shapes.T
        alike = np.maximum(correlation, 0.1)
        for _ in range(4):
            alike *= alike

        # The dominant beat is the mean of the densest cluster of good examples.
        weights = presence * merits
        typical = ((weights @ alike) * (recent | old | (age == 0)) * merits**0.1).argmax(axis=1)
        cluster = alike[typical]
        weights *= cluster
        dominant = weights @ rows / weights.sum(axis=1, keepdims=True)

        own = correlation[-len(new) :]
        kindred = presence * alike[-len(new) :]
        total = presence.sum(axis=1)
        kin_share = kindred.sum(axis=1) / total
        kindred += 0.5 * (age == 0)
        kin = kindred @ rows / kindred.sum(axis=1, keepdims=True)
        neighbours = (
            (own * (age == 1)).sum(axis=1),
            (own * (age == 2)).sum(axis=1),
            (own * (recent | old)).max(axis=1, initial=0),
        )

        keep = (age[-1] < _RECENT) | ((age[-1] < _REACH) & (numbers % _EVERY == 0))
        self._numbers, self._rows = numbers[keep], rows[keep]
        self._shapes, self._merits = shapes[keep], merits[keep]
        width = len(WINDOW)
        return Kinds(
            dominant[:, :width],
            dominant[:, width:],
            (presence * cluster).sum(axis=1) / total,
            kin[:, :width],
            kin[:, width:],
            kin_share,
            np.stack(neighbours, axis=1),
            new.astype(float),
        )
