"""A patient's waves as one lead shows them, made from those of one real person or several."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.recordings.people import SURE, Person, Shape
from trainer.strip import QRS, P, Rng, T
from trainer.synthesiser.chance import factor, log_uniform, one_of, sign


@dataclass(frozen=True, slots=True)
class Heart:
    """Waves in one lead, with a usual QRS complex of size 1."""

    rr_s: float
    """The interval at which the QT interval is that of `complex`."""
    p_wave: Shape
    complex: Shape
    other_p_wave: Shape
    other_complex: Shape
    """The same waves in a lead near by. Breathing turns the heart a little towards these."""
    atrial_foci: list[Shape]
    aberrant: Shape
    ventricular_foci: list[Shape]


@dataclass(frozen=True, slots=True)
class Population:
    """People to take waves from."""

    resting: list[Person]
    holter: list[Person]
    marked: list[Person]
    ventricular: list[Person]

    @classmethod
    def of(cls, people: list[Person]) -> "Population":
        """Sort people by their number of leads. A pacemaker's beats count as ventricular shapes."""
        own = [person for person in people if not person.paced]
        resting, holter, marked = (
            [person for person in own if person.leads == leads] for leads in (8, 2, 1)
        )
        # Each record counts about once, however many pieces of it there are.
        by_record = {person.record: person for person in people if person.ventricular}
        pieces = [person for person in people if person.ventricular and person.leads == 2]
        return cls(resting, holter, marked, [*by_record.values(), *pieces[::2]])

    def anyone(self, rng: Rng) -> Person:
        """Return a person, most often one of the many with twelve leads."""
        return one_of(rng, one_of(rng, [self.resting] * 7 + [self.holter] * 2 + [self.marked]))

    def p_wave(self, rng: Rng) -> Shape:
        """Return someone's P wave in some lead, with a size of 1."""
        while (shape := one_of(rng, self.resting).p_wave) is None:
            pass
        seen = shape.seen_in(any_lead(rng, 8))
        return scaled(seen, 1 / size_of(seen))

    def ventricular_shape(self, rng: Rng, person: Person | None = None) -> Shape:
        """Return a V beat, which is real or else a normal complex made broad, with a size of 1."""
        if person is None and rng.random() < 0.22:
            person = one_of(rng, self.resting)
            shape = _broadened(
                rng, person.complex.seen_in(rng.standard_normal(8)), rng.uniform(48, 72)
            )
        else:
            person = person or one_of(rng, self.ventricular)
            shape = one_of(rng, person.ventricular).seen_in(any_lead(rng, person.leads))
        return scaled(shape, sign(rng) / size_of(shape))


def any_lead(rng: Rng, leads: int) -> Signal:
    """Return the weights of a lead that someone might record, from one, two or eight leads."""
    weights = np.zeros(leads)
    if leads == 1:
        weights[0] = 1
    elif leads == 2:
        angle = rng.normal(0, 0.25) if rng.random() < 0.55 else rng.uniform(0, np.pi)
        weights[:] = np.cos(angle), np.sin(angle)
    elif rng.random() < 0.6:
        angle = rng.normal(0.9, 0.7)  # In the frontal plane, where lead I is 0 and II is 1.05.
        weights[:2] = np.cos(angle) - np.sin(angle) / 3**0.5, 2 * np.sin(angle) / 3**0.5
    else:
        weights[rng.integers(2, 8)] = 1
        weights[rng.integers(8)] += rng.normal(0, 0.4)
    return weights


def size_of(shape: Shape) -> float:
    """Return the size of a P wave, or of the QRS complex of a beat."""
    return float(np.ptp(shape.rows[:, : shape.knee + 1].mean(axis=0))) + 1e-9


def scaled(shape: Shape, gain: float | Signal) -> Shape:
    """Return a shape with each sample multiplied."""
    return replace(shape, rows=shape.rows * gain)


def draw_heart(rng: Rng, people: Population, person: Person, lead: Signal) -> Heart:
    """Return a person's waves in a lead, with ectopic beats that may be borrowed from others."""
    complex_ = person.complex.seen_in(lead)
    gain = 1 / size_of(complex_)
    near_by = lead + 0.4 * np.linalg.norm(lead) * rng.standard_normal(len(lead)) / len(lead) ** 0.25
    other_complex = person.complex.seen_in(near_by)
    if person.p_wave:
        p_wave, other_p_wave = (scaled(person.p_wave.seen_in(w), gain) for w in (lead, near_by))
        p_wave = _steadied(rng, p_wave) if rng.random() < 0.5 else p_wave
    else:
        p_wave = other_p_wave = scaled(people.p_wave(rng), log_uniform(rng, 0.03, 0.2))
    if rng.random() < 0.2:
        p_wave = other_p_wave = _peaked(rng, p_wave)
    p_size = max(size_of(p_wave), 0.02)
    atrial = [
        scaled(people.p_wave(rng), sign(rng) * p_size * factor(rng, 0.35) * (rng.random() < 0.87))
        for _ in range(rng.integers(1, 4))
    ]
    if person.ventricular and rng.random() < 0.6:
        ventricular = [scaled(shape.seen_in(lead), gain) for shape in person.ventricular]
        rng.shuffle(ventricular)
    else:
        shapes = [people.ventricular_shape(rng) for _ in range(rng.integers(2, 4))]
        ventricular = [scaled(each, 1.15 * factor(rng, 0.5) / size_of(each)) for each in shapes]
        if rng.random() < 0.3:  # In one lead, a V beat can look much like the usual one.
            alike = _broadened(rng, other_complex, rng.uniform(1.05, 1.7) * complex_.knee)
            ventricular[0] = scaled(alike, factor(rng, 0.3) / size_of(alike))
    aberrant = person.complex.seen_in(lead + 0.6 * rng.standard_normal(len(lead)))
    return Heart(
        person.rr_s,
        p_wave,
        _steadied(rng, scaled(complex_, gain)),
        other_p_wave,
        scaled(other_complex, 1 / size_of(other_complex)),
        atrial,
        _with_late_wave(rng, scaled(aberrant, factor(rng, 0.2) / size_of(aberrant))),
        [_steadied(rng, shape) for shape in ventricular],
    )


def anyones_heart(
    rng: Rng, people: Population, person: Person | None = None, *, smooth: bool = False
) -> Heart:
    """Return the heart of any person in any lead, with its waves changed as people's differ."""
    person = person or people.anyone(rng)
    heart = draw_heart(rng, people, person, any_lead(rng, person.leads))
    complex_, p_gain, chance = heart.complex, factor(rng, 0.35), rng.random()
    if rng.random() < 0.06:  # Some leads show no P wave at all.
        p_gain *= 0.05
    if smooth or chance < 0.03:
        complex_ = _smoothed(rng, complex_)
    elif chance < 0.07:
        complex_ = _with_late_wave(rng, complex_)
    elif chance < 0.095:
        complex_ = people.ventricular_shape(rng)  # A bundle branch block can look like any V beat.
    elif chance < 0.13:
        complex_, p_wave = _generator_waves(rng)
        heart = replace(heart, p_wave=p_wave, other_p_wave=p_wave)
    else:
        complex_ = _with_t_gain(complex_, factor(rng, 0.4))
    if complex_.rows.shape[1] != heart.complex.rows.shape[1] or smooth or chance < 0.13:
        heart = replace(heart, other_complex=complex_)
    foci = [scaled(shape, min(1, 3 * p_gain)) for shape in heart.atrial_foci]
    heart = replace(heart, atrial_foci=foci)
    p_waves = (scaled(shape, p_gain) for shape in (heart.p_wave, heart.other_p_wave))
    return replace(heart, complex=complex_, p_wave=next(p_waves), other_p_wave=next(p_waves))


def without_p_waves(heart: Heart) -> Heart:
    """Return the heart as seen in a lead that shows nothing of the atria."""
    none = scaled(heart.p_wave, 0)
    return replace(heart, p_wave=none, other_p_wave=none, atrial_foci=[none])


def with_blunt_spike(rng: Rng, shape: Shape) -> Shape:
    """Start a broad complex with a spike that a slow recorder has run together with it."""
    since = np.arange(shape.rows.shape[1]) - rng.uniform(5, 14)
    tail = rng.uniform(0.15, 1) * np.exp(-since.clip(0) / log_uniform(rng, 3, 25))
    spike = (since >= 0) * np.maximum(tail, since < rng.uniform(1, 3))
    spike = gaussian_filter1d(spike, rng.uniform(0.8, 2.2))
    return replace(shape, rows=shape.rows + log_uniform(rng, 0.25, 1.5) * spike / spike.max())


def _peaked(rng: Rng, p_wave: Shape) -> Shape:
    """Make a P wave narrow, pointed and perhaps lopsided, so that it may pass for a small QRS."""
    mean = gaussian_filter1d(p_wave.rows.mean(axis=0), 1.5)
    places, top = np.arange(len(mean)), np.abs(mean).argmax()
    haste = np.where(places < top, log_uniform(rng, 0.8, 2.1), log_uniform(rng, 0.8, 2.1))
    wave = np.interp(top + (places - top) * haste, places, mean, 0, 0) / (abs(mean[top]) + 1e-9)
    wave *= np.abs(wave) ** rng.uniform(0, 0.5)
    wave -= np.sign(mean[top]) * rng.uniform(0, 0.6) ** 2 * _bump(len(mean), top + 14, 7)
    size = np.clip(size_of(p_wave) * log_uniform(rng, 0.6, 2), 0.025, 0.3)
    marks = np.where(np.abs(places - top) < 4, P | P << SURE, p_wave.marks & np.uint8(P))
    return replace(
        p_wave, rows=(size * wave / (np.ptp(wave) + 1e-9))[None], marks=marks.astype(np.uint8)
    )


def unconducted(rng: Rng, p_wave: Shape) -> Shape:
    """Return a P wave with the slow wave of the atria's recovery, which a QRS complex hides.

    Under pacing or an ectopic rhythm it may be the first that can be seen, so it may be another.
    """
    p_wave = _steadied(rng, scaled(p_wave, min(factor(rng, 0.35), 0.4 / size_of(p_wave))))
    if len(p_wave.rows) > 1 and rng.random() < 0.2:
        p_wave = _peaked(rng, p_wave)
    mean, extra = p_wave.rows.mean(axis=0), round(0.3 * FS)
    top = np.abs(mean).argmax()
    since = (np.arange(len(mean) + extra) - top - 10).clip(0) / rng.uniform(8, 30)
    recovery = since * np.exp(1 - since) * np.linspace(1, 0, len(since)) ** 0.5
    rows = np.pad(p_wave.rows, ((0, 0), (0, extra))) - rng.uniform(0, 0.3) * mean[top] * recovery
    return Shape(rows, np.pad(p_wave.marks, (0, extra)), p_wave.anchor, len(since))


def _steadied(rng: Rng, shape: Shape) -> Shape:
    """Take away some of what sets the examples apart, which is mostly their recording's noise."""
    mean = shape.rows.mean(axis=0)
    return replace(shape, rows=mean + rng.uniform(0.1, 1) * (shape.rows - mean))


def _with_t_gain(shape: Shape, gain: float) -> Shape:
    ramp = ((np.arange(shape.rows.shape[1]) - shape.knee) / 25).clip(0, 1)
    return scaled(shape, 1 + (gain - 1) * ramp)


def _bump(length: int, centre: float, width: float) -> Signal:
    return np.asarray(np.exp(-0.5 * ((np.arange(length) - centre) / width) ** 2))


def _loosened(shape: Shape, rows: Signal, extra: int) -> Shape:
    """Return a shape whose QRS complex may have grown by some samples."""
    marks = shape.marks.copy()
    marks[: shape.knee + extra + 12] |= QRS
    marks[shape.knee :] = marks[shape.knee :] & ~np.uint8(T << SURE) | T
    return Shape(rows, marks, shape.anchor, min(shape.knee + extra, len(marks) - 2))


def _with_late_wave(rng: Rng, shape: Shape) -> Shape:
    """Add the late, slow wave of a right bundle branch block."""
    length, size = shape.rows.shape[1], sign(rng) * rng.uniform(0.15, 0.7)
    late = _bump(length, shape.knee + rng.uniform(-2, 6), rng.uniform(4, 8))
    repolarisation = rng.uniform(0, 0.3) * _bump(length, (shape.knee + length) / 2.2, 16)
    return _loosened(shape, shape.rows + size * (late - repolarisation), 16)


def _smoothed(rng: Rng, shape: Shape) -> Shape:
    """Make a complex as round as a P wave, so that only its T wave tells the two apart."""
    rows, part = shape.rows.copy(), slice(0, shape.knee)
    if rng.random() < 0.6:
        rows[:, part] = np.maximum(rows[:, part] * np.sign(rows[:, part].mean()), 0) * sign(rng)
    rows = gaussian_filter1d(rows, rng.uniform(0.5, 5), mode="constant")
    shape = _loosened(shape, rows / (np.ptp(rows[:, part].mean(axis=0)) + 1e-9), 0)
    t_size = np.ptp(shape.rows[:, shape.knee :].mean(axis=0)) + 1e-9
    return _with_t_gain(shape, float(np.clip(rng.uniform(0.12, 0.4), min(t_size, 0.8), 1) / t_size))


def _broadened(rng: Rng, shape: Shape, width: float) -> Shape:
    """Stretch a QRS complex to a width in samples, with a T wave that points the other way."""
    stretch = min(width, 80) / max(shape.knee, 28)
    knee, length = round(shape.knee * stretch), round(shape.knee * stretch) + 110
    places = np.interp(np.arange(length), (0, knee, length), (0, shape.knee, len(shape.marks) - 1))
    mean = shape.rows.mean(axis=0) / size_of(shape)
    wave = gaussian_filter1d(np.interp(places, np.arange(len(mean)), mean), rng.uniform(0.5, 3))
    wave[knee:] *= np.linspace(1, 0, length - knee) ** 2
    t_size = -np.sign(wave[:knee].sum()) * rng.uniform(0.1, 0.4) * stretch**0.5
    wave += t_size * _bump(length, knee + rng.uniform(35, 55), rng.uniform(15, 21))
    marks = shape.marks[places.astype(int)]
    return _loosened(Shape(wave[None], marks, shape.anchor * stretch, knee), wave[None], 0)


def _generator_waves(rng: Rng) -> tuple[Shape, Shape]:
    """Return the complex and P wave of a signal generator, which may be a bare narrow pulse."""
    length, width, bare = round(0.5 * FS), rng.uniform(2.4, 5.6), rng.random() < 0.15
    wave = _bump(length, 30, width)
    t_at, t_width = rng.uniform(105, 130), rng.uniform(12, 20)
    if not bare:
        wave -= rng.uniform(0, 0.2) * _bump(length, 30 - 2.5 * width, 3)
        wave -= rng.uniform(0, 0.6) ** 2 * 3 * _bump(length, 30 + 2.7 * width, width)
        wave += rng.uniform(0.1, 0.6) * _bump(length, t_at, t_width)
    marks = np.zeros(length, np.uint8)
    marks[:62], marks[round(30 - 1.5 * width) : round(30 + 1.5 * width)] = QRS, QRS | QRS << SURE
    marks[55:] |= T
    marks[round(t_at - t_width) : round(t_at + t_width)] |= 0 if bare else T << SURE
    bump = _bump(60, 30, rng.uniform(6, 10)) * (0 if bare else rng.uniform(0.05, 0.25))
    p_marks = np.where(np.abs(np.arange(60) - 30) < 7, P | P << SURE, P).astype(np.uint8)
    p_wave = Shape(bump[None], p_marks, 30 + rng.uniform(50, 75), 60)
    return Shape(wave[None] / np.ptp(wave[:50]), marks, 30, 50), p_wave
