"""Each beat's timing against the patient's own rhythm, over seconds and over minutes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.analysis.beats.cohort import Cohort
from monitor.analysis.beats.trail import QUARTILES, Trail, mean, quantiles
from replay.recording import Signal

_SPREAD = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
_SLOWER = 0.14
_AROUND_ONSET = np.arange(-3, 1)
_PHASES = np.array([0.3, 0.55, 0.8, 1.0, 1.25, 1.6, 2.0, 3.0])


class Timing(NamedTuple):
    """A row for each beat. Ratios are logarithms; NaN is unknown."""

    features: Signal
    ahead: Signal
    """The features that needed the wait for the next beat."""
    interval: Signal
    lateness: Signal
    """The interval against the mean of those before: negative for an early beat."""
    pause: Signal
    """The interval after the beat against the one before it."""


class Intervals:
    """The RR history of one patient."""

    def __init__(self) -> None:
        self._trail = Trail(256)

    @staticmethod
    def describe(
        patients: Sequence["Intervals"], cohort: Cohort, intervals: Signal, waits: Signal
    ) -> Timing:
        """Take the seconds before and after each of some new beats."""
        seconds = Trail.extend([each._trail for each in patients], cohort, np.minimum(intervals, 3))
        logs = np.log(seconds)
        now, after = logs[:, -1:], np.log(waits)[:, None]
        usual = np.log(mean(seconds[:, -13:-1], np.e))[:, None]
        usual = np.where(usual > 0.999, now, usual)
        # Steady steps mean sinus rhythm or a run; in AF even the smallest are large.
        steps = np.abs(logs[:, -96:] - logs[:, -97:-1])
        unrest = np.concatenate(
            (
                quantiles(steps[:, -9:-1], QUARTILES),
                quantiles(steps[:, -32:], QUARTILES),
                quantiles(steps, QUARTILES),
                quantiles(np.abs(logs[:, -24:] - logs[:, -26:-2]), QUARTILES),
            ),
            axis=1,
        )
        near = quantiles(logs[:, -9:-1], _SPREAD)
        ratios = np.concatenate(
            (
                logs[:, -16:] - usual,
                now - logs[:, -4:-1],
                now - near,
                now - quantiles(logs[:, -33:-1], _SPREAD),
                now - quantiles(logs[:, :-1], _SPREAD),
                now - np.log(mean(seconds[:, -64:], 1.0))[:, None],
                now - np.log(mean(seconds, 1.0))[:, None],
                np.log(seconds[:, -1:] + seconds[:, -2:-1]) - usual,
                (now - near[:, 2:3]) * 0.03 / (unrest[:, 4:5] + 0.015),
            ),
            axis=1,
        )
        rates = 2 * now + 0.6, 2 * usual + 0.6
        changes = np.concatenate((unrest, steps[:, -5:], np.abs(now - logs[:, -3:-2])), axis=1)
        features = np.concatenate(
            (np.arcsinh(6 * ratios), np.log(changes + 0.01) + 2.8, *rates, _onset(logs - now)),
            axis=1,
        )
        median = near[:, 2:3]
        both = np.log(seconds[:, -1:] + waits[:, None])
        ahead = np.concatenate((after - now, after - usual, after - median, both - median), axis=1)
        next_steps = np.log(np.abs(after - logs[:, -2:]) + 0.015) + 2.8
        return Timing(
            features,
            np.concatenate((np.arcsinh(6 * ahead), next_steps), axis=1),
            now[:, 0],
            (now - usual)[:, 0],
            (after - now)[:, 0],
        )


def cadence(times: Signal, soundness: Signal, cycle: Signal) -> Signal:
    """Return how much sound beat lies each part of a cycle back. The last column is this beat.

    In noise, false detections spoil the intervals but not this.
    """
    cycles = (times[:, -1:] - times[:, :-1]) / cycle[:, None]
    near = np.maximum(0, 1 - 4 * np.abs(cycles[:, None] - _PHASES[:, None]))
    found = near * soundness[:, None, :-1]
    result: Signal = 3 * found.sum(axis=2, where=found == found)
    return result


def _onset(ratios: Signal) -> Signal:
    """Return how long the rate has been this fast, and the intervals around its start.

    A run starts with a jump, where the sinus node glides.
    """
    slower = ratios[:, :2:-1] > _SLOWER
    found = slower.any(axis=1, keepdims=True)
    age = slower.argmax(axis=1)[:, None]
    around = ratios[np.arange(len(ratios))[:, None], _AROUND_ONSET - age]
    jump = np.log(np.abs(around[:, -2:-1] - around[:, -1:]) + 0.01) + 2.3
    parts = np.log1p(age) / 2 - 2, np.arcsinh(6 * around), 1.5 * jump, np.ones_like(age)
    result: Signal = np.concatenate(parts, axis=1) * found
    return result
