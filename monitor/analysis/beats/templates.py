"""What this patient's beats have looked like: the dominant beat, and each beat's own kind.

Nothing here depends on a label, so one mistake cannot breed more, and many beats can be worked
out at once.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats.cohort import Cohort
from monitor.analysis.tape import Indices
from replay.recording import Signal

WINDOW = np.arange(-129, 159, 3)
"""Where a beat is sampled, from its centre: 0.36 s before to 0.44 s after, at 120 Hz."""
P_WAVE, QRS, T_WAVE = slice(9, 35), slice(31, 59), slice(59, 90)

_RECENT = 48
_EVERY = 9
"""Older beats are thinned to one in this many, which is not a multiple of a bigeminal cycle."""
_REACH = 600
_PRESENCE = np.concatenate(((0, 1e-6), np.exp(np.arange(1, _RECENT + 1) / -30), (0,)))
"""The weight of a beat by its age plus one, from a later beat to one that is no longer recent."""
_VACANT = -2 * _REACH
_GROWTH = 8


def detrending(length: int) -> Signal:
    """Return the matrix that takes the best straight line out of rows of this length."""
    line = np.stack((np.ones(length), np.linspace(-1, 1, length)), axis=1)
    return np.asarray(np.eye(length) - line @ np.linalg.pinv(line))


_FLATTEN_QRS = detrending(QRS.stop - QRS.start)


def dot(first: Signal, second: Signal | NDArray[np.bool]) -> Signal:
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
    rested: Kind
    """Beats like the dominant after the longer intervals: sinus beats, even deep in a run."""
    neighbours: Signal
    """Correlation with each of the two beats before, and with the most alike of all."""
    seen: Signal
    """Number of beats before this one."""


class Templates:
    """Remembers one patient's latest beats, and a sample of those of the last minutes.

    A beat stays in its slot until another needs it, so nothing is moved or compared twice.
    """

    def __init__(self, traits: int) -> None:
        self.tags = np.empty((len(_Tag), 0))
        self.rows = np.empty((0, len(WINDOW) + traits))
        """The wave and the traits."""
        self.shapes = np.empty((0, len(_FLATTEN_QRS)))
        self.alike = np.empty((0, 0))
        """How alike each pair is, from about 0 to 1."""

    def grow(self, slots: int) -> None:
        """Have at least this many slots."""
        size, width = -(-slots // _GROWTH) * _GROWTH, self.rows.shape[1]
        tags = _enlarged(self.tags, len(_Tag), size)
        tags[_Tag.NUMBER, len(self.rows) :] = _VACANT
        self.tags, self.alike = tags, _enlarged(self.alike, size, size)
        self.rows = _enlarged(self.rows, size, width)
        self.shapes = _enlarged(self.shapes, size, len(_FLATTEN_QRS))


def _enlarged(table: Signal, rows: int, columns: int) -> Signal:
    result = np.zeros((rows, columns))
    result[: len(table), : table.shape[1]] = table
    return result


class _Tag(IntEnum):
    """What the weights need to know of a remembered beat."""

    NUMBER = 0
    SAMPLED = 1
    MERIT = 2
    ELIGIBILITY = 3
    INTERVAL = 4
    VENTRICULAR = 5


def compare(
    patients: Sequence[Templates],
    cohort: Cohort,
    waves: Signal,
    shapes: Signal,
    traits: Signal,
    merits: Signal,
) -> Kinds:
    """Take in new beats. `merits` is how well each would do as an example of a normal one."""
    numbers, intervals = cohort.numbers, traits[:, Trait.INTERVAL]
    ventricular = traits[:, Trait.VENTRICULAR] ** 2
    tags = np.array((numbers, numbers % _EVERY == 0, merits, merits**0.1, intervals, ventricular))
    past = _Past(patients, cohort, tags, np.concatenate((waves, traits), axis=1), shapes)

    # From here on, a row is a new beat and a column is a remembered beat of its patient.
    age = (numbers[:, None] - past.tag(_Tag.NUMBER)).astype(np.intp)
    old = (age > _RECENT) & (age <= _REACH) & (past.tag(_Tag.SAMPLED) > 0)
    presence = _PRESENCE.take(age + 1, mode="clip") + 0.12 * old
    present, itself, earlier = presence > 0, age == 0, age > 0

    # The dominant beat is the mean of the densest cluster of good examples.
    good = presence * past.tag(_Tag.MERIT)
    typical = (past.density(good) * present * past.tag(_Tag.ELIGIBILITY)).argmax(axis=1)
    cluster = past.alike_to(typical)
    kindred = presence * past.alike
    in_step = np.exp(-100 * (intervals[:, None] - past.tag(_Tag.INTERVAL)) ** 2)
    peers = kindred * in_step
    strange = presence * (1.001 - cluster) * past.tag(_Tag.VENTRICULAR) * earlier
    lasting = (0.2 * presence + old) * past.tag(_Tag.MERIT) * cluster
    usual = (lasting * past.tag(_Tag.INTERVAL)).sum(axis=1) / lasting.sum(axis=1)
    slow = lasting / (1 + np.exp(25 * (usual[:, None] - past.tag(_Tag.INTERVAL))))

    # Each kind: its weights, the further weight of the beat itself, and what its share counts.
    kinds = (
        (good * cluster, 0, presence * cluster),
        (kindred, 0.5, kindred),
        (peers, 0.5, peers),
        (strange, 1e-9, strange),
        (slow, 0, slow),
    )
    means = past.means([weights + own * itself for weights, own, _ in kinds])
    whole = presence.sum(axis=1)
    dominant, kin, in_time, ectopic, rested = (
        Kind(mean[:, : len(WINDOW)], mean[:, len(WINDOW) :], counted.sum(axis=1) / whole)
        for mean, (_, _, counted) in zip(means, kinds, strict=True)
    )
    neighbours = (
        dot(past.correlation, age == 1),
        dot(past.correlation, age == 2),
        (past.correlation * (present & earlier)).max(axis=1, initial=0),
    )
    seen = numbers.astype(float)
    return Kinds(dominant, kin, in_time, ectopic, rested, np.array(neighbours).T, seen)


class _Past:
    """Stores new beats, and shows each beside all that is remembered of its patient.

    Tables have a row for each new beat and a column for each slot. Slots that a patient lacks
    look vacant.
    """

    def __init__(
        self,
        patients: Sequence[Templates],
        cohort: Cohort,
        tags: Signal,
        rows: Signal,
        shapes: Signal,
    ) -> None:
        self._owner = cohort.owner
        self._tags = _stacked_tags(patients, max(cohort.counts))
        age = np.array(cohort.firsts)[:, None] - self._tags[_Tag.NUMBER]
        reach = np.where(self._tags[_Tag.SAMPLED], _REACH, _RECENT)
        free_first = ((age > 0) & (age <= reach)).argsort(axis=1, kind="stable")
        slots = free_first[self._owner, cohort.numbers - cohort.spread(cohort.firsts)]
        self._tags[:, self._owner, slots] = tags

        self._parts: list[tuple[Templates, slice, slice]] = []
        correlation = np.zeros((len(rows), self._tags.shape[2]))
        lasts = slots[[own.stop - 1 for own in cohort.slices]].tolist()
        for place, (patient, own) in enumerate(zip(patients, cohort.slices, strict=True)):
            if lasts[place] >= len(patient.rows):
                patient.grow(lasts[place] + 1)
            columns, taken = slice(len(patient.rows)), slots[own]
            patient.tags[:, taken] = tags[:, own]
            patient.rows[taken], patient.shapes[taken] = rows[own], shapes[own]
            correlation[own, columns] = shapes[own] @ patient.shapes.T
            self._parts.append((patient, own, columns))
        self.correlation = correlation
        self.alike = np.maximum(correlation, 0.1)
        for _ in range(4):
            self.alike *= self.alike
        for patient, own, columns in self._parts:
            patient.alike[slots[own]] = patient.alike.T[slots[own]] = self.alike[own, columns]

    def tag(self, tag: _Tag) -> Signal:
        """Return a table of one tag. For a lone patient it is one row, which broadcasts."""
        table: Signal = self._tags[tag]
        return table if len(table) == 1 else table[self._owner]

    def density(self, weights: Signal) -> Signal:
        """Return, for each remembered beat, the weight of the beats that are like it."""
        result = np.zeros(weights.shape)
        for patient, own, columns in self._parts:
            result[own, columns] = weights[own, columns] @ patient.alike
        return result

    def alike_to(self, slots: Indices) -> Signal:
        """Return how alike each remembered beat is to the one that the row names."""
        result = np.zeros(self.alike.shape)
        for patient, own, columns in self._parts:
            result[own, columns] = patient.alike.take(slots[own], 0, None, "clip")
        return result

    def means(self, weights: Sequence[Signal]) -> Signal:
        """Return, for each table of weights, the weighted means of the waves and traits."""
        stacked = np.array(weights).transpose(1, 0, 2).copy()
        sums = [
            stacked[own].reshape(-1, stacked.shape[2])[:, columns] @ patient.rows
            for patient, own, columns in self._parts
        ]
        result: Signal = np.concatenate(sums).reshape(*stacked.shape[:2], -1)
        result /= stacked.sum(axis=2, keepdims=True)
        return result.transpose(1, 0, 2)


def _stacked_tags(patients: Sequence[Templates], new: int) -> Signal:
    """Return the tags by tag, patient and slot, with room for `new` beats of each patient."""
    most = _RECENT + (_REACH - _RECENT) // _EVERY + 1
    held = max(len(patient.rows) for patient in patients)
    tags = np.zeros((len(_Tag), len(patients), max(held, min(held, most) + new) + _GROWTH - 1))
    tags[_Tag.NUMBER] = _VACANT
    for place, patient in enumerate(patients):
        tags[:, place, : len(patient.rows)] = patient.tags
    return tags
