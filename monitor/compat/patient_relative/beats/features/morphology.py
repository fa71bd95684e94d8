"""Features of a beat's shape, most of them against other beats of the same patient."""

import numpy as np

from monitor.compat.patient_relative.beats import shape
from monitor.compat.patient_relative.beats.history import QUARTILES, mean, quantiles
from monitor.compat.patient_relative.beats.measurements import BeatMeasurements
from monitor.compat.patient_relative.beats.shape import QRS, T_WAVE, WINDOW, Features, dot, norm
from monitor.compat.patient_relative.beats.templates import Trait
from replay.recording import Signal

_QRST = slice(QRS.start, T_WAVE.stop - 8)
_DETREND_QRST = shape.detrending(_QRST.stop - _QRST.start)

_SEGMENT_EDGES = np.array([0, 9, 17, 25, 32, 37, 41, 44, 47, 51, 56, 62, 72, 84, len(WINDOW)])
"""Where the segments of a beat begin. They are shortest in the QRS complex."""
_LENGTHS = np.diff(_SEGMENT_EDGES)
_SEGMENT_MEANS = np.repeat(np.eye(len(_LENGTHS)) / _LENGTHS, _LENGTHS, axis=0)

_AROUND_QRS = slice(28, 63)
_FROM_CENTRE = np.arange(_AROUND_QRS.stop - _AROUND_QRS.start) - 15.0
_MOMENTS = np.stack((np.ones_like(_FROM_CENTRE), _FROM_CENTRE, _FROM_CENTRE**2), axis=1)
_HALVES = np.stack((_FROM_CENTRE < -1, _FROM_CENTRE >= -1), axis=1).astype(float)
_LEVELS = np.zeros((len(WINDOW), 2))
"""Gives the mean heights of the QRS complex and of the T wave, above the PR segment."""
_LEVELS[35:55, 0], _LEVELS[62:84, 1], _LEVELS[28:33] = 1 / 20, 1 / 22, -1 / 5


def deviations(beats: BeatMeasurements) -> Features:
    """Give how this beat and those before it differ from the dominant beat.

    The quartiles say how much the QRS, P and T waves usually differ in this patient.
    """
    past, count = beats.deviations, len(beats.centres)
    by_wave = past[:, :, :4].transpose(0, 2, 1)
    usual = quantiles(by_wave.reshape(4 * count, -1), QUARTILES).reshape(count, 4, 3)
    return {
        "last_4": past[:, -4:].reshape(count, -1),
        "mean_of_8": mean(past[:, -8:], 0.0),
        "quartiles_of_32": usual.reshape(count, -1),
        "against_median": 2 * (by_wave[:, :, -1] - usual[:, :, 1]),
    }


def neighbours(beats: BeatMeasurements) -> Features:
    """Correlate the QRS complex with the two before it, and with the most alike of all."""
    return {"correlations": np.arctanh(0.998 * beats.templates.neighbours) - 2}


def similar_beats(beats: BeatMeasurements) -> Features:
    """Give the mean timing and gate ratings of the beats that have this shape."""
    traits = beats.templates.similar.traits
    return {
        "lateness": np.arcsinh(6 * traits[:, Trait.LATENESS]),
        "pause": np.arcsinh(6 * traits[:, Trait.PAUSE]),
        "qrs_probability": 2 * traits[:, Trait.QRS_PROBABILITY],
        "noise": 2 * traits[:, Trait.NOISE],
    }


def similar_beats_so_far(beats: BeatMeasurements) -> Features:
    """Give what `similar_beats` does, but for the pause, which is known only after a wait."""
    return {name: each for name, each in similar_beats(beats).items() if name != "pause"}


def pacing_spikes(beats: BeatMeasurements) -> Features:
    """Measure the sharpness before and in the QRS complex, of this beat and of those like it."""
    similar = beats.templates.similar.traits[:, Trait.SPIKES : Trait.MARKS]
    before_qrs = similar[:, : shape.SPIKE_BINS_BEFORE_QRS].max(axis=1) - similar.min(axis=1)
    return {
        "own": beats.spikes,
        "similar": similar,
        "height": 3 * beats.spike_height - 2,
        "height_before_qrs": 3 * before_qrs - 1,
    }


def prevalence(beats: BeatMeasurements) -> Features:
    """Give each template's share of the recent beats, and the size against the similar beats."""
    templates = beats.templates
    log_gain = np.log(beats.size) - templates.similar.traits[:, Trait.SIZE]
    return {
        "similar": np.log(templates.similar.share + 0.01) + 1,
        "same_rr": np.log(templates.same_rr.share + 0.01) + 2,
        "ectopic": np.log(templates.ectopic.share + 0.002) + 4,
        "dominant": 2 * templates.dominant.share,
        "size_against_similar": np.arcsinh(5 * log_gain),
    }


def fusion(beats: BeatMeasurements) -> Features:
    """Measure how far the beat lies on the way from the dominant beat to the ectopic one."""
    known = beats.templates.ectopic.share > 0.001
    own = beats.difference[:, _QRST] @ _DETREND_QRST
    whole = (beats.ectopic_wave - beats.templates.dominant.wave)[:, _QRST] @ _DETREND_QRST
    distance = norm(whole) + 0.05
    along = dot(own, whole) * known / distance
    agreement, content = shape.match(beats.slope, shape.slopes(beats.ectopic_wave[:, QRS]))
    return {
        "way_to_ectopic": np.arcsinh(4 * along / distance),
        "directness": 3 * along / (norm(own) + 0.05),
        "dominant_content": np.arcsinh(4 * (beats.content - 1)),
        "ectopic_agreement": known * np.arctanh(0.995 * agreement),
        "ectopic_content": known * np.arcsinh(2 * content),
    }


def slopes(beats: BeatMeasurements) -> Features:
    """Measure the noise before the QRS complex, and how steep the dominant beat is."""
    steepness = norm(beats.dominant_slope)
    noise = norm(shape.slopes(beats.difference[:, : QRS.start])) / steepness
    return {"noise_before_qrs": np.log(noise + 0.01) + 2, "dominant": 3 * np.log(steepness) + 2}


def next_beat(beats: BeatMeasurements) -> Features:
    """Say whether a beat followed, and how like the dominant beat it is."""
    followed = beats.next_qrs_probability > 0
    centres = shape.align(beats.smooth, beats.centres + beats.wait * followed, beats.dominant_qrs)
    qrs = beats.smooth(centres, WINDOW[QRS]) * (followed / np.exp(beats.log_dominant_size))[:, None]
    agreement, content = shape.match(shape.slopes(qrs), beats.dominant_slope)
    return {
        "qrs_probability": beats.next_qrs_probability,
        "followed": followed,
        "agreement": np.arctanh(0.99 * agreement) - 1,
        "content": np.arcsinh(3 * (content - followed)),
    }


def qrs_form(beats: BeatMeasurements) -> Features:
    """Tell a wide or paced complex from a narrow one by a few measures; see `_form`.

    A network that saw whole waves would learn to recognise the training patients.
    """
    own, same_rr, dominant = _form(_upright_waves(beats))
    return {
        "same_rr": same_rr,
        "dominant": dominant,
        "same_rr_change": 2 * (same_rr - dominant),
        "own_change": 2 * (own - dominant),
    }


def segments(beats: BeatMeasurements) -> Features:
    """Measure the slope and height in 14 segments of the beat's difference from the dominant."""
    waves = _upright_waves(beats)
    waves[:2] -= waves[2]
    slope = np.log(np.sqrt(shape.slopes(waves) ** 2 @ _SEGMENT_MEANS[:-1]) + 0.004) + 3.5
    height = np.arcsinh(12 * (waves[:2] @ _SEGMENT_MEANS))
    names = "own_slope", "same_rr_slope", "dominant_slope", "own_height", "same_rr_height"
    return dict(zip(names, (*slope, *height), strict=True))


def _upright_waves(beats: BeatMeasurements) -> Signal:
    """Return the beat, its `same_rr` template and the dominant beat, with the last pointing up."""
    dominant = beats.templates.dominant
    upright = np.where(dominant.traits[:, Trait.SIGN, None] < 0, -1, 1)
    return np.array((beats.wave, beats.same_rr_wave, dominant.wave)) * upright


def _form(waves: Signal) -> Signal:
    """Return nine measures of each QRS complex that do not depend on its size."""
    steps = shape.slopes(waves)[..., _AROUND_QRS]
    energy, first, second = np.moveaxis(steps**2 @ _MOMENTS, -1, 0)
    early, late = np.moveaxis(np.abs(steps) @ _HALVES + 1e-6, -1, 0)
    area, t_wave = np.moveaxis(waves @ _LEVELS, -1, 0)
    energy = energy + 1e-12
    steepness, middle, qrs = np.sqrt(energy), first / energy, shape.qrs_of(waves)
    size = norm(qrs) + 1e-6
    measures = {
        "width": 1.5 * np.log(np.maximum(second / energy - middle**2, 0.1) / 12),
        "steepness": 3 * np.log(steepness / size) + 1.5,
        "notching": 3 * np.log(norm(shape.slopes(steps)) / steepness + 1e-6) + 0.7,
        "total_variation": 4 * np.log((early + late) / steepness) - 4.4,
        "bluntness": 3 * np.log(size / (np.abs(qrs).max(axis=-1) + 1e-6)) - 1.8,
        "t_concordance": np.arcsinh(10 * t_wave * np.tanh(100 * area / size) / size),
        "area": np.log(np.abs(area) / size + 0.03) + 2,
        "centre_of_slope": middle / 2,
        "asymmetry": 2 * np.log(early / late),
    }
    return np.stack(list(measures.values()), axis=-1)
