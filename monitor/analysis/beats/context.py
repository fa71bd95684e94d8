"""The classifier's input: a beat beside this patient's own beats and rhythm."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats.cohort import Cohort
from monitor.analysis.beats.detector import Detection
from monitor.analysis.beats.front import Front, Inputs
from monitor.analysis.beats.templates import (
    P_WAVE,
    QRS,
    T_WAVE,
    WINDOW,
    Templates,
    Trait,
    compare,
    detrending,
    dot,
    norm,
    qrs_of,
)
from monitor.analysis.beats.timing import Intervals
from monitor.analysis.beats.trail import Trail, mean, quantiles
from monitor.analysis.filters import SHARP
from monitor.analysis.findings import FS
from monitor.analysis.tape import Indices
from replay.recording import Signal

CONTEXT_KIND = "patient-relative-1"
CONTEXT_CLASSES = ("N", "S", "V", "F", "Q", "not a beat")
AHEAD = 6
"""The last features, this many, come from the wait for the next beat."""
SPIKELESS = 0.45
"""Under this `Described.spikiness`, no pacing spike shows."""

_SHIFTS = np.arange(-6, 7)
_SHIFTED_QRS = (_SHIFTS[:, None] + WINDOW[QRS]).ravel()
_FLATTEN = detrending(len(WINDOW))
_FLATTEN_P = detrending(P_WAVE.stop - P_WAVE.start)
_FLATTEN_T = detrending(T_WAVE.stop - T_WAVE.start)
_QRST = slice(QRS.start, T_WAVE.stop - 8)
_FLATTEN_QRST = detrending(_QRST.stop - _QRST.start)
_QUARTILES = np.array([0.25, 0.5, 0.75])

_SPIKE_BINS, _SPIKE_BIN, _BEFORE_QRS = 10, 9, 6
_SPIKE_WINDOW = np.arange(_SPIKE_BINS * _SPIKE_BIN + len(SHARP) - 1) - 72 - len(SHARP) // 2
_SHARPEN = np.stack(
    [np.convolve(row, SHARP, mode="valid") for row in np.eye(len(_SPIKE_WINDOW))], axis=0
)
_MEASURES = 9

_Windows = Callable[[Indices, Indices], Signal]
"""Takes centres and offsets, and gives a row of its patient's signal for each beat."""


class Described(NamedTuple):
    """A row for each beat."""

    inputs: Inputs
    likeness: Signal
    lateness: Signal
    spikiness: Signal
    """How far the sharpest moment of beats like this one stands out of the noise."""
    familiar: NDArray[np.bool]
    """The dominant beat is a sure one, and this is not wildly another size."""
    amplitude: Signal
    seen: Signal


class Context:
    """What has been learned about one patient. It outlasts short gaps."""

    def __init__(self) -> None:
        self._seen = 0
        self._intervals = Intervals()
        self._templates = Templates(traits=Trait.SPIKES + _SPIKE_BINS)
        self._measures = Trail(32, _MEASURES)
        self._dominant: tuple[Signal, float] | None = None

    @property
    def dominant_beat(self) -> Signal | None:
        """The dominant beat at 360 Hz, from 0.3 s before its centre to 0.4 s after."""
        if self._dominant is None:
            return None
        wave, log_size = self._dominant
        return np.asarray(np.exp(log_size) * np.interp(np.arange(-108, 144), WINDOW, wave))

    def admit(self, front: Front, beats: list[Detection]) -> "NewBeats":
        """Number the patient's next beats, which must then be given to `describe`."""
        first, self._seen = self._seen, self._seen + len(beats)
        return NewBeats(self, front, beats, first)

    def describe(self, front: Front, beats: list[Detection]) -> Described:
        """Learn from new beats, and return the network's inputs for them."""
        return describe([self.admit(front, beats)])


class NewBeats(NamedTuple):
    """One or more beats of a patient, the signal that they are in, and the first one's number."""

    context: Context
    front: Front
    beats: list[Detection]
    first: int


def describe(patients: Sequence[NewBeats]) -> Described:
    """Learn from the new beats of several patients, and return the network's inputs for all.

    Describing a patient's latest beats again changes nothing; see `Cohort`.
    """
    contexts, fronts, groups, firsts = zip(*patients, strict=True)
    cohort = Cohort(firsts, [len(group) for group in groups])
    smooth = partial(cohort.windows, [front.smooth for front in fronts])
    raw = partial(cohort.windows, [front.raw for front in fronts])
    beats = [beat for group in groups for beat in group]
    table = np.array(
        [
            (
                b.centre,
                b.sign,
                b.certainty,
                b.noise,
                b.supraventricular,
                b.interval or np.nan,
                b.wait,
                b.next_certainty,
            )
            for b in beats
        ]
    )
    centre, sign, certainty, noise, supraventricular, interval, wait, next_certainty = table.T
    centres = centre.astype(np.intp)
    timing = Intervals.describe([c._intervals for c in contexts], cohort, interval / FS, wait / FS)
    waves = smooth(centres, WINDOW) @ _FLATTEN
    qrs = qrs_of(waves)
    size = norm(qrs)
    spikes = _spikes(raw, centres, size)
    lateness = _known(timing.lateness)
    traits = np.array(
        (
            np.log(size),
            sign,
            _known(timing.interval),
            lateness,
            _known(timing.pause),
            certainty,
            noise,
            1 - supraventricular,
        )
    ).T
    on_time = 0.02 + 1 / (1 + np.exp(-25 * (lateness + 0.08)))
    merits = (supraventricular + 0.02) * on_time * certainty**2 * (1.05 - noise)
    dominant, kin, peers, ectopic, neighbours, seen = compare(
        [c._templates for c in contexts],
        cohort,
        waves / size[:, None],
        qrs / size[:, None],
        np.concatenate((traits, spikes), axis=1),
        merits,
    )
    log_size = dominant.traits[:, Trait.SIZE]
    for context, own in zip(contexts, cohort.slices, strict=True):
        context._dominant = dominant.wave[own.stop - 1].copy(), log_size[own.stop - 1]

    wave, likeness = _align(smooth, centres, dominant.wave)
    gain = traits[:, Trait.SIZE] - log_size
    # The same shape at another size or upside down is a change of gain, not of the heart.
    rescaled = (np.abs(likeness) > 0.96) & ((np.abs(gain) > 0.5) | (likeness < 0))
    scale = np.where(rescaled, np.sign(likeness), np.exp(gain))[:, None]
    wave *= scale / size[:, None]
    peer = peers.wave * scale
    difference = wave - dominant.wave
    other = ectopic.wave * np.exp(ectopic.traits[:, Trait.SIZE] - log_size)[:, None]

    measures = _measure(wave, dominant.wave, difference, likeness, gain, certainty, noise)
    past = Trail.extend([c._measures for c in contexts], cohort, measures)
    usual = quantiles(past[:, :, :4].transpose(0, 2, 1).reshape(-1, 32), _QUARTILES)
    usual = usual.reshape(len(beats), 4, 3)
    kin_spikes = kin.traits[:, Trait.SPIKES :]
    floor = kin_spikes.min(axis=1)
    spikiness = kin_spikes.max(axis=1) - floor
    singles = (
        3 * spikiness - 2,
        3 * (kin_spikes[:, :_BEFORE_QRS].max(axis=1) - floor) - 1,
        np.log(kin.share + 0.01) + 1,
        np.log(peers.share + 0.01) + 2,
        np.log(ectopic.share + 0.002) + 4,
        2 * dominant.share,
        np.arcsinh(5 * (traits[:, Trait.SIZE] - kin.traits[:, Trait.SIZE])),
        np.arcsinh(6 * (timing.interval - dominant.traits[:, Trait.INTERVAL])),
        np.arcsinh(6 * dominant.traits[:, Trait.LATENESS]),
        np.arcsinh(6 * (peers.traits[:, Trait.PAUSE])),
        *_p_wave(peer, dominant.wave),
        *_blend(difference, other - dominant.wave, ectopic.share > 0.001),
        2 * np.exp(seen / -6),
        interval != interval,
    )
    blocks = (
        timing.features,
        past[:, -4:].reshape(len(beats), -1),
        mean(past[:, -8:], 0.0),
        usual.reshape(len(beats), -1),
        2 * (measures[:, :4] - usual[:, :, 1]),
        np.arctanh(0.998 * neighbours) - 2,
        np.arcsinh(6 * kin.traits[:, Trait.LATENESS : Trait.CERTAINTY]),
        2 * kin.traits[:, Trait.CERTAINTY : Trait.VENTRICULAR],
        spikes,
        kin_spikes,
        np.array(singles).T,
        timing.ahead,
        np.array((next_certainty, next_certainty > 0)).T,
    )
    features = _known(np.concatenate(blocks, axis=1).clip(-6, 6)).astype(np.float32)
    channels = np.array((wave, dominant.wave, 1.5 * difference, peer), np.float32)
    channels *= np.where(dominant.traits[:, Trait.SIGN, None] < 0, -8, 8)
    inputs = np.arcsinh(channels.transpose(1, 2, 0), order="C"), features
    amplitude = np.ptp(waves[:, QRS], axis=1)
    familiar = (dominant.traits[:, Trait.CERTAINTY] > 0.6) & (np.abs(gain) < np.log(5))
    return Described(inputs, likeness, lateness, spikiness, familiar, amplitude, seen)


def _known(values: Signal) -> Signal:
    return np.where(values == values, values, 0)


def _spikes(raw: _Windows, centres: Indices, size: Signal) -> Signal:
    """Return how sharp the signal is at each moment before and in the QRS, as pacing makes it."""
    sharp = np.abs(raw(centres, _SPIKE_WINDOW) @ _SHARPEN)
    peaks = sharp.reshape(len(centres), _SPIKE_BINS, _SPIKE_BIN).max(axis=2)
    result: Signal = 1.5 * np.log1p(300 * peaks / size[:, None]) - 1
    return result


def _align(smooth: _Windows, centres: Indices, dominant: Signal) -> tuple[Signal, Signal]:
    """Return each beat shifted to fit its dominant beat best, and their correlation."""
    target = qrs_of(dominant)
    shifted = smooth(centres, _SHIFTED_QRS).reshape(len(centres), len(_SHIFTS), -1)
    best = np.abs(dot(shifted, target[:, None])).argmax(axis=1)
    wave = smooth(centres + _SHIFTS[best], WINDOW) @ _FLATTEN
    qrs = qrs_of(wave)
    return wave, dot(qrs, target) / (norm(qrs) * norm(target))


def _measure(
    wave: Signal,
    dominant: Signal,
    difference: Signal,
    likeness: Signal,
    gain: Signal,
    certainty: Signal,
    noise: Signal,
) -> Signal:
    """Return how far each part of each beat is from the dominant beat's."""
    p_distance, p_likeness, p_size = _p_wave(wave, dominant)
    columns = (
        np.log(norm(qrs_of(difference)) + 0.02) + 1.5,
        p_distance,
        p_likeness,
        np.log(norm(difference[:, T_WAVE] @ _FLATTEN_T) + 0.02) + 2,
        np.arctanh(0.998 * likeness) - 2,
        np.arcsinh(4 * gain),
        p_size,
        np.log(1.01 - certainty) / 2 + 2,
        2 * noise,
    )
    return np.array(columns).T


def _p_wave(wave: Signal, dominant: Signal) -> tuple[Signal, Signal, Signal]:
    """Return the P wave's distance from the dominant beat's, their correlation, and its size."""
    own, usual = wave[:, P_WAVE] @ _FLATTEN_P, dominant[:, P_WAVE] @ _FLATTEN_P
    size, usual_size = norm(own), norm(usual)
    return (
        np.log(norm(own - usual) / (usual_size + 0.01) + 0.05),
        np.arctanh(0.98 * dot(own, usual) / (size * usual_size + 1e-7)) - 0.5,
        np.log(size + 0.01) + 2,
    )


def _blend(difference: Signal, ectopy: Signal, known: NDArray[np.bool]) -> tuple[Signal, Signal]:
    """Return how far a beat has gone from the dominant towards the ectopic, and how directly."""
    own, whole = (each[:, _QRST] @ _FLATTEN_QRST for each in (difference, ectopy))
    reach = norm(whole) + 0.05
    along = dot(own, whole) * known / reach
    return np.arcsinh(4 * along / reach), 3 * along / (norm(own) + 0.05)
