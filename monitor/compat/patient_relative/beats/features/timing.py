"""Features of a beat's timing against the patient's own rhythm, over seconds and over minutes."""

import numpy as np

from monitor.compat.patient_relative.beats.history import QUARTILES, mean, quantiles
from monitor.compat.patient_relative.beats.measurements import BeatMeasurements
from monitor.compat.patient_relative.beats.shape import Features
from monitor.compat.patient_relative.beats.templates import Trait
from monitor.compat.patient_relative.beats.timing import BeatTiming
from replay.recording import Signal

_MEDIAN = np.array([0.5])
_QUINTILE_CENTRES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
_CYCLE_PHASES = np.array([0.3, 0.55, 0.8, 1.0, 1.25, 1.6, 2.0, 3.0])


def _scaled(log_ratios: Features) -> Features:
    return {name: np.arcsinh(6 * values) for name, values in log_ratios.items()}


def _rr_steps(beats: BeatTiming, count: int, apart: int = 1) -> Signal:
    """Return the latest `count` changes between intervals that lie `apart` beats apart."""
    steps: Signal = np.abs(beats.log_rr[:, -count:] - beats.log_rr[:, -count - apart : -apart])
    return steps


def prematurity(beats: BeatTiming) -> Features:
    """Measure how early the beat is, against recent intervals and those of the last minutes."""
    rr_s, logs = beats.rr_s, beats.log_rr
    now, usual = logs[:, -1:], beats.log_usual_rr[:, None]
    against_8 = now - quantiles(logs[:, -9:-1], _QUINTILE_CENTRES)
    median_step = quantiles(_rr_steps(beats, 32), _MEDIAN)
    log_ratios = {
        "last_16_against_usual": logs[:, -16:] - usual,
        "against_last_3": now - logs[:, -4:-1],
        "against_quantiles_of_8": against_8,
        "against_quantiles_of_32": now - quantiles(logs[:, -33:-1], _QUINTILE_CENTRES),
        "against_quantiles_of_255": now - quantiles(logs[:, :-1], _QUINTILE_CENTRES),
        "against_mean_of_64": now[:, 0] - np.log(mean(rr_s[:, -64:], 1.0)),
        "against_mean_of_256": now[:, 0] - np.log(mean(rr_s, 1.0)),
        "last_two_together": np.log(rr_s[:, -1:] + rr_s[:, -2:-1]) - usual,
        "against_variability": against_8[:, 2:3] * 0.03 / (median_step + 0.015),
    }
    return _scaled(log_ratios)


def irregularity(beats: BeatTiming) -> Features:
    """Measure the changes from one interval to the next. In AF even the smallest are large."""
    steps, alternate_steps = _rr_steps(beats, 96), _rr_steps(beats, 24, apart=2)
    changes = {
        "quartiles_of_8": quantiles(steps[:, -9:-1], QUARTILES),
        "quartiles_of_32": quantiles(steps[:, -32:], QUARTILES),
        "quartiles_of_96": quantiles(steps, QUARTILES),
        "quartiles_two_apart": quantiles(alternate_steps, QUARTILES),
        "last_5": steps[:, -5:],
        "last_two_apart": alternate_steps[:, -1],
    }
    return {name: np.log(values + 0.01) + 2.8 for name, values in changes.items()}


def rate(beats: BeatTiming) -> Features:
    """Give this interval and the usual one in absolute terms."""
    return {"interval": 2 * beats.log_rr[:, -1] + 0.6, "usual": 2 * beats.log_usual_rr + 0.6}


def run_onset(beats: BeatTiming) -> Features:
    """Measure how long the rate has been this fast, and how abruptly that began.

    An ectopic run starts with a jump in rate, while the sinus node speeds up gradually.
    """
    ratios = beats.log_rr - beats.log_rr[:, -1:]
    slower = ratios[:, :2:-1] > 0.14
    found, age = slower.max(axis=1), slower.argmax(axis=1)
    around = ratios[np.arange(len(ratios))[:, None], np.arange(-3, 1) - age[:, None]]
    return {
        "beats_since": (np.log1p(age) / 2 - 2) * found,
        "intervals_around": np.arcsinh(6 * around) * found[:, None],
        "jump": 1.5 * (np.log(np.abs(around[:, -2] - around[:, -1]) + 0.01) + 2.3) * found,
        "found": found,
    }


def template_timing(beats: BeatMeasurements) -> Features:
    """Compare the interval with those of the templates, and give their own timing."""
    templates, now = beats.templates, beats.log_rr[:, -1]
    dominant, sinus = templates.dominant.traits, templates.after_long_rr.traits
    log_ratios = {
        "against_dominant": now - dominant[:, Trait.INTERVAL],
        "dominant_lateness": dominant[:, Trait.LATENESS],
        "same_rr_pause": templates.same_rr.traits[:, Trait.PAUSE],
        "against_sinus": now - sinus[:, Trait.INTERVAL],
        "sinus_lateness": sinus[:, Trait.LATENESS],
    }
    return _scaled(log_ratios)


def template_intervals(beats: BeatMeasurements) -> Features:
    """Give what `template_timing` does, but for the pause, which is known only after a wait."""
    return {name: each for name, each in template_timing(beats).items() if name != "same_rr_pause"}


def learning(beats: BeatMeasurements) -> Features:
    """Say how little is known yet: few beats so far, or no interval before this one."""
    few_beats = 2 * np.exp(beats.batch.numbers / -6)
    return {"few_beats": few_beats, "first_of_stretch": np.isnan(beats.interval)}


def cadence(beats: BeatMeasurements) -> Features:
    """Measure how surely a usual beat lies each fraction of a cycle before this one.

    In noise, false detections spoil the RR intervals but not this.
    """
    times_s, usual = beats.usual_beats.transpose(2, 0, 1)
    cycle_s = np.exp(beats.templates.dominant.traits[:, Trait.INTERVAL])
    cycles = (times_s[:, -1:] - times_s[:, :-1]) / cycle_s[:, None]
    near = np.maximum(0, 1 - 4 * np.abs(cycles[:, None] - _CYCLE_PHASES[:, None]))
    found = near * usual[:, None, :-1]
    return {"usual_beat_at_phase": 3 * found.sum(axis=2, where=found == found)}


def pause(beats: BeatTiming) -> Features:
    """Measure the interval after the beat. A V beat is usually followed by a compensatory pause."""
    logs, after = beats.log_rr, beats.log_wait
    median = quantiles(logs[:, -9:-1], _MEDIAN)[:, 0]
    log_ratios = {
        "against_interval": after - logs[:, -1],
        "against_usual": after - beats.log_usual_rr,
        "against_median": after - median,
        "compensation": np.log(beats.rr_s[:, -1] + np.exp(after)) - median,
    }
    steps = np.log(np.abs(after[:, None] - logs[:, -2:]) + 0.015) + 2.8
    return _scaled(log_ratios) | {"steps_from_last_2": steps}


def waited(beats: BeatTiming) -> Features:
    """Say that the label has waited for the next beat. Until then, this input is all zeros."""
    return {"waited": np.full(len(beats.log_wait), 2.0)}
