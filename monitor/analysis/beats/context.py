"""The classifier's input: a beat beside this patient's own beats and rhythm."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beats import shape
from monitor.analysis.beats.cohort import Cohort
from monitor.analysis.beats.detector import LIKELY, Detection
from monitor.analysis.beats.front import Front
from monitor.analysis.beats.templates import (
    P_WAVE,
    QRS,
    WINDOW,
    Templates,
    Trait,
    compare,
    norm,
    qrs_of,
)
from monitor.analysis.beats.timing import Intervals, cadence
from monitor.analysis.beats.trail import QUARTILES, Trail, mean, quantiles
from monitor.analysis.findings import FS
from replay.recording import Signal

CONTEXT_KIND = "patient-relative-2"
CONTEXT_CLASSES = ("N", "S", "V", "F", "Q", "not a beat")

_MEASURES = 11


class Features(NamedTuple):
    """The network's inputs, with a row for each beat."""

    timing: NDArray[np.float32]
    relations: NDArray[np.float32]
    """How this beat and those before it differ from the patient's other beats."""
    outline: NDArray[np.float32]
    ahead: NDArray[np.float32]
    """What the wait for the next beat has shown."""


class Described(NamedTuple):
    """A row for each beat."""

    inputs: Features
    likeness: Signal
    lateness: Signal
    spikiness: Signal
    """How far the sharpest moment of beats like this one stands out of the noise."""
    credible: NDArray[np.bool]
    """The gate takes it for a beat, or the patient is known well enough to overrule the gate."""
    noise: Signal
    amplitude: Signal
    seen: Signal


class Context:
    """What has been learned about one patient. It outlasts short gaps."""

    def __init__(self) -> None:
        self._seen = 0
        self._intervals = Intervals()
        self._templates = Templates(traits=Trait.SPIKES + shape.SPIKE_BINS)
        self._measures = Trail(32, _MEASURES)
        self._p_waves = Trail(3, P_WAVE.stop - P_WAVE.start)
        self._pulse = Trail(10, 2)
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
    centres, followed = centre.astype(np.intp), next_certainty > 0
    timing = Intervals.describe([c._intervals for c in contexts], cohort, interval / FS, wait / FS)
    waves = shape.cut(smooth, centres)
    qrs = qrs_of(waves)
    size = norm(qrs)
    spikes = shape.sharpness(raw, centres, size)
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
    dominant, kin, peers, ectopic, rested, neighbours, seen = compare(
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

    usual_qrs = qrs_of(dominant.wave)
    wave = shape.cut(smooth, shape.align(smooth, centres, usual_qrs))
    likeness = shape.correlation(qrs_of(wave), usual_qrs)
    gain = traits[:, Trait.SIZE] - log_size
    # The same shape at another size or upside down is a change of gain, not of the heart.
    rescaled = (np.abs(likeness) > 0.96) & ((np.abs(gain) > 0.5) | (likeness < 0))
    scale = np.where(rescaled, np.sign(likeness), np.exp(gain))[:, None]
    wave *= scale / size[:, None]
    peer = peers.wave * scale
    difference = wave - dominant.wave
    other = ectopic.wave * np.exp(ectopic.traits[:, Trait.SIZE] - log_size)[:, None]

    follower = shape.align(smooth, centres + wait.astype(np.intp) * followed, usual_qrs)
    next_qrs = smooth(follower, WINDOW[QRS]) * (followed / np.exp(log_size))[:, None]
    own_slope, usual_slope, other_slope = shape.slopes(
        np.array((wave, dominant.wave, other))[:, :, QRS]
    )
    agreement, content = shape.match(own_slope, usual_slope)
    other_agreement, other_content = shape.match(own_slope, other_slope)
    next_agreement, next_content = shape.match(shape.slopes(next_qrs), usual_slope)
    steepness = norm(usual_slope)
    sound = certainty * np.maximum(agreement, 0) ** 4 * np.exp(-2 * (content - 1) ** 2)
    pulse = Trail.extend([c._pulse for c in contexts], cohort, np.array((centre / FS, sound)).T)
    own_p, peer_p, usual_p, rested_p = shape.p_of(
        np.array((wave, peer, dominant.wave, rested.wave))
    )
    p_waves = Trail.extend([c._p_waves for c in contexts], cohort, own_p)

    measures = np.array(
        (
            *shape.distances(own_p, usual_p, difference, likeness, gain),
            np.log(1.01 - certainty) / 2 + 2,
            2 * noise,
            np.arctanh(0.995 * agreement) - 1.5,
            np.arcsinh(5 * np.log(norm(own_slope) / (steepness * np.abs(scale[:, 0]) + 1e-30))),
        )
    ).T
    past = Trail.extend([c._measures for c in contexts], cohort, measures)
    usual = quantiles(past[:, :, :4].transpose(0, 2, 1).reshape(-1, 32), QUARTILES)
    usual = usual.reshape(len(beats), 4, 3)
    known_other = ectopic.share > 0.001
    kin_spikes = kin.traits[:, Trait.SPIKES :]
    floor = kin_spikes.min(axis=1)
    spikiness = kin_spikes.max(axis=1) - floor
    singles = (
        3 * spikiness - 2,
        3 * (kin_spikes[:, : shape.BEFORE_QRS].max(axis=1) - floor) - 1,
        np.log(kin.share + 0.01) + 1,
        np.log(peers.share + 0.01) + 2,
        np.log(ectopic.share + 0.002) + 4,
        2 * dominant.share,
        np.arcsinh(5 * (traits[:, Trait.SIZE] - kin.traits[:, Trait.SIZE])),
        np.arcsinh(6 * (timing.interval - dominant.traits[:, Trait.INTERVAL])),
        np.arcsinh(6 * dominant.traits[:, Trait.LATENESS]),
        np.arcsinh(6 * (peers.traits[:, Trait.PAUSE])),
        np.arcsinh(6 * (timing.interval - rested.traits[:, Trait.INTERVAL])),
        np.arcsinh(6 * rested.traits[:, Trait.LATENESS]),
        *shape.compare_p(peer_p, usual_p),
        *shape.compare_p(peer_p, rested_p)[:2],
        *shape.compare_p(rested_p, usual_p),
        *shape.compare_p(p_waves[:, 2], rested_p)[:2],
        *shape.compare_p(p_waves[:, 2], p_waves[:, 1])[:2],
        *shape.compare_p(p_waves[:, 2], p_waves[:, 0])[:2],
        *shape.blend(difference, other - dominant.wave, known_other),
        np.arcsinh(4 * (content - 1)),
        known_other * np.arctanh(0.995 * other_agreement),
        known_other * np.arcsinh(2 * other_content),
        np.log(norm(shape.slopes(difference[:, : QRS.start])) / steepness + 0.01) + 2,
        3 * np.log(steepness) + 2,
        2 * np.exp(seen / -6),
        interval != interval,
    )
    relations = (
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
        cadence(pulse[:, :, 0], pulse[:, :, 1], np.exp(dominant.traits[:, Trait.INTERVAL])),
    )
    # A P wave that comes on time in a pause shows a block, and that this beat was not early.
    dropped = (interval <= wait + 60) & (~followed | (wait > 1.3 * interval))
    due = centres + np.where(dropped, interval, 0).astype(np.intp)
    p_likeness, p_size = shape.find_p(smooth, due, rested_p * np.sign(scale))
    p_ratio = p_size * np.abs(scale[:, 0]) / size / (norm(rested_p) + 0.01)
    waited = (
        dropped,
        dropped * np.arctanh(0.98 * p_likeness),
        dropped * np.log(p_ratio + 0.05),
        next_certainty,
        followed,
        np.arctanh(0.99 * next_agreement) - 1,
        np.arcsinh(3 * (next_content - followed)),
    )
    upright = np.where(dominant.traits[:, Trait.SIGN, None] < 0, -1, 1)
    groups_of_features = (
        timing.features,
        np.concatenate(relations, axis=1),
        shape.outline(wave * upright, peer * upright, dominant.wave * upright),
        np.concatenate((timing.ahead, np.array(waited).T), axis=1),
    )
    inputs = Features(*(_known(each.clip(-6, 6)).astype(np.float32) for each in groups_of_features))
    amplitude = np.ptp(waves[:, QRS], axis=1)
    familiar = (dominant.traits[:, Trait.CERTAINTY] > 0.6) & (np.abs(gain) < np.log(5))
    credible = familiar | (certainty >= LIKELY)
    return Described(inputs, likeness, lateness, spikiness, credible, noise, amplitude, seen)


def _known(values: Signal) -> Signal:
    return np.where(values == values, values, 0)
