"""The classifier's input: a beat beside this patient's own beats and rhythm."""

from typing import NamedTuple

import numpy as np

from monitor.analysis.beats.detector import Detection
from monitor.analysis.beats.front import Front, Inputs
from monitor.analysis.beats.templates import (
    P_WAVE,
    QRS,
    T_WAVE,
    WINDOW,
    Templates,
    detrending,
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

_SHIFTS = np.arange(-6, 7)
_SHIFTED_QRS = (_SHIFTS[:, None] + WINDOW[QRS]).ravel()
_FLATTEN = detrending(len(WINDOW))
_FLATTEN_P = detrending(P_WAVE.stop - P_WAVE.start)
_FLATTEN_T = detrending(T_WAVE.stop - T_WAVE.start)
_QUARTILES = np.array([0.25, 0.5, 0.75])

_SPIKE_BINS, _SPIKE_BIN = 10, 9
_SPIKE_WINDOW = np.arange(_SPIKE_BINS * _SPIKE_BIN + len(SHARP) - 1) - 72 - len(SHARP) // 2
_SHARPEN = np.stack(
    [np.convolve(row, SHARP, mode="valid") for row in np.eye(len(_SPIKE_WINDOW))], axis=0
)
_MEASURES = 9


class Described(NamedTuple):
    """A row for each beat."""

    inputs: Inputs
    likeness: Signal
    lateness: Signal
    amplitude: Signal
    seen: Signal


class Context:
    """What has been learned about one patient. It outlasts short gaps."""

    def __init__(self) -> None:
        self._intervals = Intervals()
        self._templates = Templates(traits=7 + _SPIKE_BINS)
        self._measures = Trail(32, _MEASURES)
        self._dominant: tuple[Signal, float] | None = None

    @property
    def dominant_beat(self) -> Signal | None:
        """The dominant beat at 360 Hz, from 0.3 s before its centre to 0.4 s after."""
        if self._dominant is None:
            return None
        wave, size = self._dominant
        return np.asarray(size * np.interp(np.arange(-108, 144), WINDOW, wave))

    def describe(self, front: Front, beats: list[Detection]) -> Described:
        """Learn from new beats, and return the network's inputs for them."""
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
        timing = self._intervals.describe(interval / FS, wait / FS)
        waves = front.smooth.windows(centres, WINDOW) @ _FLATTEN
        qrs = qrs_of(waves)
        size = norm(qrs)
        spikes = _spikes(front, centres, size)
        traits = np.column_stack(
            (np.log(size), sign, timing.interval, timing.lateness, timing.pause, certainty, noise)
        )
        traits[traits != traits] = 0
        on_time = 0.02 + 1 / (1 + np.exp(-25 * (traits[:, 3] + 0.08)))
        merits = (supraventricular + 0.02) * on_time * certainty**2 * (1.05 - noise)
        kinds = self._templates.compare(
            waves / size[:, None],
            qrs / size[:, None],
            np.concatenate((traits, spikes), axis=1),
            merits,
        )
        dominant_size = np.exp(kinds.dominant_traits[:, 0])
        self._dominant = kinds.dominant[-1], dominant_size[-1]

        wave, likeness = _align(front, centres, kinds.dominant)
        wave /= dominant_size[:, None]
        gain = traits[:, 0] - kinds.dominant_traits[:, 0]
        # The same shape at another size or upside down is a change of gain, not of the heart.
        rescaled = (np.abs(likeness) > 0.96) & ((np.abs(gain) > 0.5) | (likeness < 0))
        turn = np.where(rescaled, np.sign(likeness), 1.0)
        wave *= np.where(rescaled, turn * np.exp(-gain), 1.0)[:, None]
        kin = kinds.kin * (turn * np.where(rescaled, 1.0, np.exp(gain)))[:, None]
        difference = wave - kinds.dominant

        measures = _measure(wave, kinds.dominant, difference, likeness, gain, certainty, noise)
        past = self._measures.extend(measures)
        usual = quantiles(past[:, :, :4].transpose(0, 2, 1).reshape(-1, 32), _QUARTILES)
        usual = usual.reshape(len(beats), 4, 3)
        features = np.column_stack(
            (
                timing.features,
                past[:, -4:].reshape(len(beats), -1),
                mean(past[:, -8:], 0.0),
                usual.reshape(len(beats), -1),
                2 * (measures[:, :4] - usual[:, :, 1]),
                np.arctanh(0.998 * kinds.neighbours) - 2,
                np.log(kinds.kin_share + 0.01) + 1,
                2 * kinds.dominant_share,
                np.arcsinh(5 * (traits[:, 0] - kinds.kin_traits[:, 0])),
                np.arcsinh(6 * (timing.interval - kinds.dominant_traits[:, 2])),
                np.arcsinh(6 * kinds.kin_traits[:, 3:5]),
                2 * kinds.kin_traits[:, 5:7],
                np.arcsinh(6 * kinds.dominant_traits[:, 3]),
                spikes,
                kinds.kin_traits[:, 7:],
                2 * np.exp(kinds.seen / -6),
                interval != interval,
                timing.ahead,
                next_certainty,
                next_certainty > 0,
            )
        ).astype(np.float32)
        features[features != features] = 0
        upright = np.where(kinds.dominant_traits[:, 1] < 0, -8.0, 8.0)[:, None, None]
        channels = np.stack((wave, kinds.dominant, 1.5 * difference, kin), axis=2) * upright
        inputs = np.arcsinh(channels.astype(np.float32)), features.clip(-6, 6)
        amplitude = np.ptp(waves[:, QRS], axis=1)
        return Described(inputs, likeness, traits[:, 3], amplitude, kinds.seen)


def _spikes(front: Front, centres: Indices, size: Signal) -> Signal:
    """Return how sharp the signal is at each moment before and in the QRS, as pacing makes it."""
    sharp = np.abs(front.raw.windows(centres, _SPIKE_WINDOW) @ _SHARPEN)
    peaks = sharp.reshape(len(centres), _SPIKE_BINS, _SPIKE_BIN).max(axis=2)
    result: Signal = np.log1p(200 * peaks / size[:, None]) - 1
    return result


def _align(front: Front, centres: Indices, dominant: Signal) -> tuple[Signal, Signal]:
    """Return each beat shifted to fit its dominant beat best, and their correlation."""
    target = qrs_of(dominant)
    shifted = front.smooth.windows(centres, _SHIFTED_QRS).reshape(len(centres), len(_SHIFTS), -1)
    best = np.abs(np.einsum("bsi,bi->bs", shifted, target)).argmax(axis=1)
    wave = front.smooth.windows(centres + _SHIFTS[best], WINDOW) @ _FLATTEN
    return wave, _correlation(qrs_of(wave), target)


def _correlation(first: Signal, second: Signal) -> Signal:
    result: Signal = np.einsum("bi,bi->b", first, second) / (norm(first) * norm(second))
    return result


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
    p_wave, usual_p = wave[:, P_WAVE] @ _FLATTEN_P, dominant[:, P_WAVE] @ _FLATTEN_P
    return np.column_stack(
        (
            np.log(norm(qrs_of(difference)) + 0.02) + 1.5,
            np.log(norm(p_wave - usual_p) / (norm(usual_p) + 0.01) + 0.05),
            np.arctanh(0.98 * _correlation(p_wave, usual_p)) - 0.5,
            np.log(norm(difference[:, T_WAVE] @ _FLATTEN_T) + 0.02) + 2,
            np.arctanh(0.998 * likeness) - 2,
            np.arcsinh(4 * gain),
            np.log(norm(p_wave) + 0.01) + 2,
            np.log(1.01 - certainty) / 2 + 2,
            2 * noise,
        )
    )
