"""Laying a heart's waves on a rhythm."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer import strip
from trainer.recordings.people import SURE, Shape
from trainer.strip import Beats, Rng, Strip, beats_at, near
from trainer.synthesiser.chance import factor, log_uniform, phase, sign, wander
from trainer.synthesiser.heart import Heart, size_of, unconducted
from trainer.synthesiser.rhythms import Kind

Mask = NDArray[np.bool]

_LABELS = np.full(max(Kind) + 1, strip.N, np.uint8)
_LABELS[[Kind.ATRIAL, Kind.JUNCTIONAL]] = strip.S, strip.N | strip.S
_LABELS[[Kind.VENTRICULAR, Kind.TACHYCARDIA]] = strip.V
_LABELS[[Kind.FUSION, Kind.PACED]] = strip.F, strip.PACED
_MIN_VISIBLE_P, _MIN_VISIBLE_SPIKE_BEND = 0.025, 0.07
_EARLY_ONSET = 6


class TimedEvents(NamedTuple):
    """Events in the order of time, with their positions in samples."""

    at: Signal
    kinds: NDArray[np.intp]


def render(
    rng: Rng, heart: Heart, rhythm: TimedEvents, length: int, *, spikes: bool = True
) -> Strip:
    """Return the clean signal of a rhythm. `spikes` is false if the paced shape has its own."""
    drawing = _Drawing(rng, heart, rhythm, length)
    drawing.conducted_beats()
    drawing.ventricular_beats()
    drawing.ventricular_runs()
    drawing.p_waves()
    drawing.fibrillation_and_flutter_waves()
    if spikes:
        drawing.spikes()
    return drawing.result()


class _Drawing:
    """A signal that is being put together. Its arrays have an entry for each event."""

    def __init__(self, rng: Rng, heart: Heart, rhythm: TimedEvents, length: int) -> None:
        self._rng, self._heart, (self._at, self._kinds) = rng, heart, rhythm
        # The first and last samples take whatever falls outside the signal.
        self._signal, self._marks = np.zeros(length + 2), np.zeros(length + 2, np.uint8)
        self._spike_marks = np.full(length, strip.NO_SPIKE, np.uint16)
        self._labels = _LABELS[self._kinds]
        self._is_beat = self._kinds < Kind.BLOCKED
        at, count = self._at[self._is_beat], len(self._at)
        self._rr_s, self._usual_rr_s = np.full(count, 0.8), np.full(count, 0.8)
        if len(at) > 1:
            rr_s = np.diff(at, prepend=2 * at[0] - at[1]).clip(max=2 * FS) / FS
            self._rr_s[self._is_beat] = rr_s
            self._usual_rr_s[self._is_beat] = uniform_filter1d(rr_s, 9, mode="nearest", origin=3)
        self._qt = ((0.7 * self._usual_rr_s + 0.3 * self._rr_s) / heart.rr_s) ** 0.45
        self._qt = self._qt.clip(0.45, 1.3) * factor(rng, 0.07)
        self._breath = np.sin(2 * np.pi * self._at / (FS * rng.uniform(2.5, 9)))
        drift = rng.uniform(0, 0.1) * wander(rng, self._at, 15)
        self._gain = np.exp(rng.uniform(0, 0.45) ** 2 * self._breath + drift)
        narrow = rng.random() < 0.07  # An infant's QRS complex may last only 35 ms.
        self._width = rng.uniform(0.4, 0.8) if narrow else factor(rng, 0.09)
        self._ectopic_share = rng.uniform(0.15, 0.9, count) * self._is(Kind.FUSION)

    def conducted_beats(self) -> None:
        """Draw the beats that come down the usual way, which an early one may do aberrantly."""
        rng, heart = self._rng, self._heart
        chosen = (self._kinds <= Kind.ABERRANT) | self._is(Kind.FUSION)
        earliness = (4 * (1 - self._rr_s / self._usual_rr_s)).clip(0, 1)
        tendency = rng.uniform(0, 1.1) if rng.random() < 0.25 else 0
        aberrancy = (tendency * earliness * rng.random(len(chosen))).clip(max=1)
        aberrancy = aberrancy * self._is(Kind.ATRIAL, Kind.FIBRILLATION) + self._is(Kind.ABERRANT)
        turn = (rng.uniform(0, 0.25) * self._breath) + rng.uniform(0, 0.15) * wander(
            rng, self._at, 20
        )
        gain = self._gain * (1 - self._ectopic_share) * chosen
        self._lay(heart.complex, gain * (1 - aberrancy) * (1 - turn), self._width)
        self._lay(heart.other_complex, gain * (1 - aberrancy) * turn, self._width, marked=False)
        self._lay(heart.aberrant, gain * aberrancy, self._width)

    def ventricular_beats(self) -> None:
        """Draw V, fusion and paced beats."""
        rng, foci, count = self._rng, self._heart.ventricular_foci, len(self._at)
        focus = (rng.random(count) ** 2 * len(foci)).astype(int)
        focus[self._is(Kind.FUSION)], focus[self._is(Kind.PACED)] = 0, len(foci) - 1
        gain = 1.0 * self._is(Kind.VENTRICULAR, Kind.PACED) + self._ectopic_share
        gain *= self._gain * np.exp(rng.uniform(0, 0.1) * rng.standard_normal(count))
        width = factor(rng, 0.1)
        for number, shape in enumerate(foci):
            self._lay(shape, gain * (focus == number), width)
        self._labels[self._is(Kind.FUSION) & (self._ectopic_share < 0.25)] |= strip.N
        self._labels[self._ectopic_share > 0.6] |= strip.V
        self._labels[self._ectopic_share > 0.72] = strip.V

    def ventricular_runs(self) -> None:
        """Draw each run from one focus. It may be smooth, and may twist towards another shape."""
        rng, foci, count = self._rng, self._heart.ventricular_foci, len(self._at)
        if not (run := self._is(Kind.TACHYCARDIA)).any():
            return
        width = factor(rng, 0.1)
        runs = (run & ~np.roll(run, 1)).cumsum()
        focus = rng.integers(len(foci), size=runs[-1] + 1)[runs]
        if rng.random() < 0.15:
            focus = rng.integers(len(foci), size=count)
        twist, unsteady = np.zeros(count), rng.uniform(0, 0.12)
        if rng.random() < (0.6 if runs[-1] > 1 else 0.25):
            twist = rng.uniform(0.2, 1.2) * wander(rng, self._at, log_uniform(rng, 0.3, 3))
            unsteady *= 2
        gain = run * self._gain * np.exp(unsteady * rng.standard_normal(count))
        gain *= np.exp(rng.normal(-0.2, 0.38, runs[-1] + 1))[runs]
        smoothing = rng.uniform(0.01, 8 if rng.random() < 0.35 else 2)
        for number, shape in enumerate(foci):
            share = np.cos(twist) * (focus == number) + np.sin(twist) * (
                focus == (number + 1) % len(foci)
            )
            rows = gaussian_filter1d(shape.rows, smoothing, mode="constant")
            self._lay(Shape(rows, shape.marks, shape.anchor, shape.knee), gain * share, width)

    def p_waves(self) -> None:
        """Draw the P waves. That of the sinus node changes with the rate and the breath."""
        rng, heart, count = self._rng, self._heart, len(self._at)
        width = np.minimum(1, (self._usual_rr_s / 0.8) ** 0.3) * factor(rng, 0.08)
        delay = FS * (rng.normal(0, 0.01) if rng.random() < 0.9 else -rng.uniform(0, 0.14))
        at = self._at + delay + rng.normal(0, 0.4, count)
        sinus = self._is(Kind.SINUS, Kind.ABERRANT, Kind.FUSION)
        # The P wave that was due goes on through a V beat.
        passed = self._is(Kind.VENTRICULAR) & np.roll(self._is(Kind.SINUS), 1)
        at[passed] += (FS * (np.roll(self._rr_s, 1) - self._rr_s))[passed]
        at[self._is(Kind.FUSION)] += 4
        tone = np.log(np.median(self._rr_s) / self._rr_s).clip(-0.4, 0.4)
        tone *= self._is(Kind.SINUS) & np.roll(self._is(Kind.SINUS), 1)
        turn = rng.normal(0, 1) * tone + rng.uniform(0, 0.2) * self._breath
        gain = self._gain * (1 + rng.uniform(0, 1.2) * tone + rng.uniform(0, 0.15) * self._breath)
        atrial, like_sinus = self._is(Kind.ATRIAL), max(0, rng.uniform(-0.7, 0.75))
        own = gain * ((sinus | passed) + like_sinus * atrial)
        if (blocked := self._is(Kind.BLOCKED)).any():
            narrower = width * rng.uniform(0.8, 1.15)
            self._lay_p(unconducted(rng, heart.p_wave), gain * blocked, narrower, at)
        self._lay_p(heart.p_wave, own * (1 - turn), width, at)
        self._lay_p(heart.other_p_wave, own * turn, width, at, marked=False)
        changes = (atrial & ~np.roll(atrial, 1)) | (rng.random(count) < 0.1)
        focus = (rng.random(count + 1) ** 2 * len(heart.atrial_foci)).astype(int)[changes.cumsum()]
        for number, shape in enumerate(heart.atrial_foci):
            gains = self._gain * (1 - like_sinus) * (atrial & (focus == number))
            self._lay_p(shape, gains, width, at + FS * rng.normal(0.01, 0.02))

    def fibrillation_and_flutter_waves(self) -> None:
        """Draw the atrial waves that take the place of P waves."""
        rng, length = self._rng, len(self._signal)
        for kinds, hz, spread, sizes in (
            ((Kind.FIBRILLATION,), rng.uniform(4.5, 8.5), 0.18, (0.003, 0.05)),
            ((Kind.FLUTTER, Kind.FLUTTER_WAVES), rng.uniform(3.8, 5.5), 0.01, (0.015, 0.1)),
        ):
            if (chosen := self._is(*kinds)).any():
                others = self._is(Kind.VENTRICULAR, Kind.NOTHING) & np.roll(chosen, 1)
                places = np.arange(float(length))
                size = np.interp(places, self._at, chosen | others) * log_uniform(rng, *sizes)
                size *= 1 + 2.5 * spread * wander(rng, places, 0.4)
                angle = phase(rng, length, hz, spread, 0.25)
                self._signal += size * np.sin(angle + rng.uniform(-0.7, 0.7) * np.sin(angle))
                self._marks[size > 0.01] |= strip.T | (0 if spread > 0.1 else strip.P)

    def spikes(self) -> None:
        """Draw pacing spikes, whose size varies with where the samples fall."""
        rng, paced = self._rng, self._is(Kind.PACED)
        if not (chosen := paced | self._is(Kind.SPIKE)).any():
            return
        at = (self._at - paced * self._heart.ventricular_foci[-1].anchor)[chosen]
        at += rng.uniform(0, 16) * paced[chosen]  # A shape begins some way before its first slope.
        if rng.random() < 0.25:
            at = np.concatenate((at, at - FS * rng.uniform(0.13, 0.22)))
        spike = -(rng.uniform(0, 0.5) ** 2) * np.exp(-np.arange(90) / rng.uniform(2, 16))
        spike[: rng.integers(1, 4)] = 1
        spike = gaussian_filter1d(np.pad(spike, (24, 0)), rng.uniform(0.1, 1.7))
        if rng.random() < 0.25:  # A recorder's filters ring on both sides of a spike.
            lags = np.arange(-24, 25)
            ring = np.sinc(lags * rng.uniform(0.25, 0.7)) * np.exp(
                -np.abs(lags) / rng.uniform(8, 60)
            )
            spike = np.convolve(
                np.diff(spike, prepend=0) if rng.random() < 0.5 else spike, ring, "same"
            )
            spike /= np.abs(spike).max()
        size = log_uniform(rng, 0.04, 4)
        gains = sign(rng) * size * np.exp(rng.uniform(0, 0.3) * rng.standard_normal(len(at)))
        places = at.round().astype(int)[:, None] + np.arange(-23, len(spike) - 23)
        np.add.at(self._signal, places.clip(0, len(self._signal) - 1), gains[:, None] * spike)
        length = len(self._spike_marks)
        self._spike_marks[near(length, at, 20, 20)] |= strip.SPIKE
        if size > 0.3:
            self._spike_marks[near(length, at, 0, 1)] = strip.SPIKE
        if size * np.abs(np.diff(spike, 2)).max() < _MIN_VISIBLE_SPIKE_BEND:
            self._labels[paced] |= strip.N

    def result(self) -> Strip:
        """Return the strip. Where a QRS complex surely is, no other wave is marked."""
        maybe, sure = self._marks[1:-1] & strip.ANY_WAVE, self._marks[1:-1] >> SURE
        # Cardiologists often mark an onset before the first slope that a shape was cut at.
        maybe[:-_EARLY_ONSET] |= maybe[_EARLY_ONSET:] & strip.QRS
        waves = np.where(sure & strip.QRS, strip.QRS, maybe | (sure == 0) * np.uint8(strip.NO_WAVE))
        marks = waves.astype(np.uint16) | self._spike_marks | strip.ECG
        return Strip(self._signal[1:-1], marks, strip.between(self._beats(), 0, len(marks)))

    def _beats(self) -> Beats:
        rhythm = np.where(self._is(Kind.FIBRILLATION), strip.AF, strip.NOT_AF)
        rhythm[self._is(Kind.FLUTTER)] |= strip.AF
        # V beats do not end the AF that they fall in.
        ectopic = self._is(Kind.VENTRICULAR, Kind.FUSION, Kind.TACHYCARDIA)
        conducted = np.where(ectopic, 0, np.arange(len(rhythm)))
        rhythm = rhythm[np.maximum.accumulate(conducted)]
        rhythm[self._is(Kind.TACHYCARDIA)] |= strip.NOT_AF
        return beats_at(self._at, self._labels, rhythm)[self._is_beat]

    def _is(self, *kinds: Kind) -> Mask:
        return np.asarray((self._kinds[:, None] == np.array(kinds)).any(axis=1))

    def _lay_p(
        self, shape: Shape, gains: Signal, width: Signal, at: Signal, marked: bool = True
    ) -> None:
        if size_of(shape) * np.abs(gains).max() < _MIN_VISIBLE_P:
            shape = Shape(shape.rows, shape.marks & np.uint8(strip.P), shape.anchor, shape.knee)
        self._lay(shape, gains, width, at, marked=marked)

    def _lay(
        self,
        shape: Shape,
        gains: Signal,
        width: float | Signal,
        at: Signal | None = None,
        *,
        marked: bool = True,
    ) -> None:
        """Add a wave at each event whose gain is not zero."""
        chosen = np.flatnonzero(gains)
        if not len(chosen):
            return
        examples, length = shape.rows.shape
        widths, qt = np.broadcast_to(width, gains.shape)[chosen, None], self._qt[chosen, None]
        starts = (self._at if at is None else at)[chosen, None] - shape.anchor * widths
        duration = shape.knee * widths.max() + (length - shape.knee) * qt.max()
        places = np.ceil(starts).astype(np.intp) + np.arange(round(duration))
        since, knee = places - starts, shape.knee * widths
        within = np.minimum(since, knee) / widths + np.maximum(since - knee, 0) / qt
        within = np.minimum(within, length - 1.001)
        whole = within.astype(np.intp)
        cells = whole + length * self._rng.integers(examples, size=(len(chosen), 1))
        left, right = shape.rows.take(cells), shape.rows.take(cells + 1)
        values = gains[chosen, None] * (left + (within - whole) * (right - left))
        places = (places + 1).clip(0, len(self._signal) - 1).ravel()
        np.add.at(self._signal, places, values.ravel())
        if marked:
            # A small share of a blend does not decide what a sample surely is.
            bits = np.where(np.abs(gains[chosen, None]) > 0.4, np.uint8(255), np.uint8(15))
            marks = np.append(shape.marks[:-2], np.zeros(2, np.uint8))[whole] & bits
            np.bitwise_or.at(self._marks, places, marks.ravel())
