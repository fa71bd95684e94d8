"""Templates: weighted means of a patient's recent beats, such as the dominant beat.

Nothing here depends on a label, so one wrong label cannot cause more, and many beats can be worked
out at once.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from monitor.compat.patient_relative.beats.history import BeatBatch
from monitor.compat.patient_relative.beats.shape import QRS, SPIKE_BINS, WINDOW, dot
from monitor.compat.patient_relative.buffer import Indices
from replay.recording import Signal

_RECENT_BEATS = 48
_KEEP_ONE_IN = 9
"""Older beats are thinned to one in this many, which is not a multiple of a bigeminal cycle."""
_MAX_AGE_BEATS = 600
_WEIGHT_BY_AGE = np.concatenate(((0, 1e-6), np.exp(np.arange(1, _RECENT_BEATS + 1) / -30), (0,)))
"""A beat's weight by its age in beats plus one. It is 0 for a later beat and for an old one."""
_VACANT = -2 * _MAX_AGE_BEATS
_SLOTS_PER_GROWTH = 8


class Trait(IntEnum):
    """Columns of what is remembered of a beat beside its wave. The last two each begin several."""

    SIZE = 0
    SIGN = 1
    INTERVAL = 2
    LATENESS = 3
    PAUSE = 4
    QRS_PROBABILITY = 5
    NOISE = 6
    VENTRICULAR = 7
    SPIKES = 8
    MARKS = SPIKES + SPIKE_BINS


class Template(NamedTuple):
    """For each new beat, the mean of a group of beats, each scaled to a QRS of length 1."""

    wave: Signal
    traits: Signal
    share: Signal
    """How much of the recent past the group makes up."""


class PatientTemplates(NamedTuple):
    """The templates as they stand at each new beat."""

    dominant: Template
    similar: Template
    """The beats that look like this one, itself included."""
    same_rr: Template
    """Those of them that came after the same interval. Their mean shows a P wave through noise."""
    ectopic: Template
    """The earlier beats that look ventricular. A fusion beat lies between them and the dominant."""
    after_long_rr: Template
    """Beats like the dominant after the longer intervals: sinus beats, even deep in a run."""
    neighbours: Signal
    """Correlation with each of the two beats before, and with the most alike of all."""


class TemplateMemory:
    """Remembers one patient's latest beats, and a sample of those of the last minutes.

    A beat stays in its slot until another needs it, so nothing is moved or compared twice.
    """

    def __init__(self, traits: int) -> None:
        self.tags = np.empty((len(_Tag), 0))
        self.rows = np.empty((0, len(WINDOW) + traits))
        """The wave and the traits."""
        self.shapes = np.empty((0, QRS.stop - QRS.start))
        self.alike = np.empty((0, 0))
        """How alike each pair is, from about 0 to 1."""

    def grow(self, slots: int) -> None:
        """Have at least this many slots."""
        size, width = -(-slots // _SLOTS_PER_GROWTH) * _SLOTS_PER_GROWTH, self.rows.shape[1]
        tags = _enlarged(self.tags, len(_Tag), size)
        tags[_Tag.NUMBER, len(self.rows) :] = _VACANT
        self.tags, self.alike = tags, _enlarged(self.alike, size, size)
        self.rows = _enlarged(self.rows, size, width)
        self.shapes = _enlarged(self.shapes, size, QRS.stop - QRS.start)


def _enlarged(table: Signal, rows: int, columns: int) -> Signal:
    result = np.zeros((rows, columns))
    result[: len(table), : table.shape[1]] = table
    return result


class _Tag(IntEnum):
    """What the weights need to know of a remembered beat."""

    NUMBER = 0
    SAMPLED = 1
    QUALITY = 2
    ELIGIBILITY = 3
    INTERVAL = 4
    VENTRICULAR = 5


def update_templates(
    patients: Sequence[TemplateMemory],
    batch: BeatBatch,
    waves: Signal,
    shapes: Signal,
    traits: Signal,
    quality: Signal,
) -> PatientTemplates:
    """Take in new beats. `quality` is how good an example of a normal beat each is."""
    numbers, intervals = batch.numbers, traits[:, Trait.INTERVAL]
    ventricular = traits[:, Trait.VENTRICULAR] ** 2
    tags = np.array(
        (numbers, numbers % _KEEP_ONE_IN == 0, quality, quality**0.1, intervals, ventricular)
    )
    stored = _Comparisons(patients, batch, tags, np.concatenate((waves, traits), axis=1), shapes)

    # From here on, a row is a new beat and a column is a remembered beat of its patient.
    age = (numbers[:, None] - stored.tag(_Tag.NUMBER)).astype(np.intp)
    old = (age > _RECENT_BEATS) & (age <= _MAX_AGE_BEATS) & (stored.tag(_Tag.SAMPLED) > 0)
    recency = _WEIGHT_BY_AGE.take(age + 1, mode="clip") + 0.12 * old
    present, itself, earlier = recency > 0, age == 0, age > 0

    # The dominant beat is the mean of the densest cluster of good examples.
    good = recency * stored.tag(_Tag.QUALITY)
    typical = (stored.density(good) * present * stored.tag(_Tag.ELIGIBILITY)).argmax(axis=1)
    cluster = stored.alike_to(typical)
    similar = recency * stored.alike
    in_step = np.exp(-100 * (intervals[:, None] - stored.tag(_Tag.INTERVAL)) ** 2)
    same_rr = similar * in_step
    ectopic = recency * (1.001 - cluster) * stored.tag(_Tag.VENTRICULAR) * earlier
    lasting = (0.2 * recency + old) * stored.tag(_Tag.QUALITY) * cluster
    usual = (lasting * stored.tag(_Tag.INTERVAL)).sum(axis=1) / lasting.sum(axis=1)
    slow = lasting / (1 + np.exp(25 * (usual[:, None] - stored.tag(_Tag.INTERVAL))))

    # For each template: its weights, the beat's own further weight, and what its share counts.
    groups = (
        (good * cluster, 0, recency * cluster),
        (similar, 0.5, similar),
        (same_rr, 0.5, same_rr),
        (ectopic, 1e-9, ectopic),
        (slow, 0, slow),
    )
    means = stored.means([weights + own * itself for weights, own, _ in groups])
    whole = recency.sum(axis=1)
    dominant, similar_beats, same_rr_beats, ectopic_beats, after_long_rr = (
        Template(mean[:, : len(WINDOW)], mean[:, len(WINDOW) :], counted.sum(axis=1) / whole)
        for mean, (_, _, counted) in zip(means, groups, strict=True)
    )
    neighbours = (
        dot(stored.correlation, age == 1),
        dot(stored.correlation, age == 2),
        (stored.correlation * (present & earlier)).max(axis=1, initial=0),
    )
    return PatientTemplates(
        dominant, similar_beats, same_rr_beats, ectopic_beats, after_long_rr, np.array(neighbours).T
    )


class _Comparisons:
    """Stores new beats, and shows each beside all that is remembered of its patient.

    Tables have a row for each new beat and a column for each slot. Slots that a patient lacks
    look vacant.
    """

    def __init__(
        self,
        patients: Sequence[TemplateMemory],
        batch: BeatBatch,
        tags: Signal,
        rows: Signal,
        shapes: Signal,
    ) -> None:
        self._owner = batch.owner
        self._tags = _stacked_tags(patients, max(batch.counts))
        age = np.array(batch.firsts)[:, None] - self._tags[_Tag.NUMBER]
        reach = np.where(self._tags[_Tag.SAMPLED], _MAX_AGE_BEATS, _RECENT_BEATS)
        # Beats that are given again go back into their own slots, and the rest into free ones.
        free_first = np.where(age <= 0, -1, age <= reach).argsort(axis=1, kind="stable")
        slots = free_first[self._owner, batch.numbers - batch.spread(batch.firsts)]
        self._tags[:, self._owner, slots] = tags

        self._parts: list[tuple[TemplateMemory, slice, slice]] = []
        correlation = np.zeros((len(rows), self._tags.shape[2]))
        lasts = np.maximum.reduceat(slots, [own.start for own in batch.slices]).tolist()
        for place, (patient, own) in enumerate(zip(patients, batch.slices, strict=True)):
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


def _stacked_tags(patients: Sequence[TemplateMemory], new: int) -> Signal:
    """Return the tags by tag, patient and slot, with room for `new` beats of each patient."""
    most = _RECENT_BEATS + (_MAX_AGE_BEATS - _RECENT_BEATS) // _KEEP_ONE_IN + 1
    held = max(len(patient.rows) for patient in patients)
    tags = np.zeros(
        (len(_Tag), len(patients), max(held, min(held, most) + new) + _SLOTS_PER_GROWTH - 1)
    )
    tags[_Tag.NUMBER] = _VACANT
    for place, patient in enumerate(patients):
        tags[:, place, : len(patient.rows)] = patient.tags
    return tags
