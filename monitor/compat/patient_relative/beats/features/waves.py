"""Features from the delineator, which need no time to learn the patient."""

import numpy as np

from monitor.compat.patient_relative.beats.delineation import P_FRAMES, WaveMark, p_height
from monitor.compat.patient_relative.beats.history import mean
from monitor.compat.patient_relative.beats.measurements import BeatMeasurements
from monitor.compat.patient_relative.beats.shape import Features, dot
from monitor.compat.patient_relative.beats.templates import Trait

_P_TRACE = slice(Trait.MARKS + WaveMark.P_TRACE, None)
_QRS_MARKS = slice(Trait.MARKS, _P_TRACE.start)
_FRAMES = np.arange(P_FRAMES) - 22.0


def complexes(beats: BeatMeasurements) -> Features:
    """Give the width, the kind of wave and the pacing spike of this beat and of others."""
    templates = beats.templates
    similar, dominant = templates.similar.traits, templates.dominant.traits
    marks = np.array(
        (beats.marks[:, : WaveMark.P_TRACE], similar[:, _QRS_MARKS], dominant[:, _QRS_MARKS])
    )
    widths = 3 * np.log((marks[:, :, WaveMark.QRS_FRAMES] + 2) / 14)
    own, alike, usual = np.log((marks[:, :, 1:] + 0.02) / (1.02 - marks[:, :, 1:])) / 2
    return {
        "widths": widths.T,
        "widening": 2 * (widths[:2] - widths[2]).T,
        "own": own,
        "similar": alike,
        "dominant": usual,
    }


def p_presence(beats: BeatMeasurements) -> Features:
    """Say whether a P wave leads to the beat, where it lies, and which way it points.

    The same is given for the beats of this shape and interval, and for the sinus beats.
    """
    same_rr, sinus = beats.templates.same_rr, beats.templates.after_long_rr
    traces = np.array(
        (beats.marks[:, WaveMark.P_TRACE :], same_rr.traits[:, _P_TRACE], sinus.traits[:, _P_TRACE])
    )
    present, frames = traces.max(axis=2), traces.sum(axis=2)
    place = traces @ _FRAMES / (frames + 0.5)
    upright = np.where(beats.templates.dominant.traits[:, Trait.SIGN] < 0, -1, 1)
    waves = np.array((beats.wave, beats.same_rr_wave, sinus.wave))
    height = np.arcsinh(150 * upright * p_height(waves, traces))
    return {
        "present": 4 * present.T - 2,
        "frames": frames.T / 4 - 2,
        "place": place.T / 4,
        "height": height.T,
        "moved": np.arcsinh((place[:2] - place[2]) * present[:2] * present[2]).T,
        "overlap": 3 * (dot(traces[:2], traces[2]) / (dot(traces[2], traces[2]) + 0.5)).T - 1.5,
        "change_of_height": 2 * ((height[:2] - height[2]) * np.tanh(height[2])).T,
    }


def p_likeness(beats: BeatMeasurements) -> Features:
    """Compare the signal where the sinus P wave belongs with that P wave, now and of late."""
    past = beats.p_evidence
    return {
        "correlation": np.arctanh(0.98 * beats.p_correlation.T) - 0.8,
        "content": np.arcsinh(3 * (beats.p_content.T - 1)),
        "last_3": 3 * past[:, -4:-1, :2].reshape(len(past), -1) - 1.5,
        "mean_of_12": 4 * mean(past[:, :-1], 0.5) - 2,
        "against_mean": 5 * (past[:, -1, :2] - mean(past[:, :-1, :2], 0.5)),
    }
