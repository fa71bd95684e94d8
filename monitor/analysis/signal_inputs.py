"""What the signal network reads: the signal in frames, scaled so that gain does not matter.

Every array has a row for each bed. The trainer makes its examples with the same functions.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from replay.recording import Signal

Floats = NDArray[np.float32]

SIGNAL_KIND = "signal-frames-1"

TICK = 72
"""The core advances in steps of this many samples, which is 0.2 s."""
FRAME = 12
"""The network takes one row of features for this many samples."""
FEATURES = 24
LOOK_AHEAD = 2 * TICK
"""The network describes the signal of this many samples ago."""

_FRAMES_PER_TICK = TICK // FRAME
_HOLD = np.array([0.2, 0.3, 0.4, 0.55, 0.7, 0.85, *[1.0] * 10])
"""The fast envelope is the largest swing of the last 3.2 s, with these weights, oldest first."""
_SLOW_TICKS = 100
"""The slow envelope is the geometric mean of the fast one over the last 20 s."""
_RELEASE = 1 / 512
"""The held envelope follows the slow one upwards at once, and falls to a tenth in four minutes.
It lets the network remember, in a long standstill, how large a QRS complex was."""
_MIN_HELD_TICKS = 25
_LEVEL_FRAMES = 16


class Envelopes(NamedTuple):
    """What `signal_inputs` must remember of the signal before."""

    halves: Signal
    """The means of the latest half frames."""
    swings: Signal
    """The largest change within 33 ms, for each of the latest ticks."""
    log_sums: Signal
    """Running sums of the fast envelope's logarithm, which leave out ticks of a constant signal."""
    counts: Signal
    """Running counts of the ticks in those sums."""
    log_held: Signal

    @classmethod
    def blank(cls) -> "Envelopes":
        """Return one bed's state before its first sample."""
        lengths = 2 * _LEVEL_FRAMES, len(_HOLD), _SLOW_TICKS, _SLOW_TICKS
        return cls._make([*(np.zeros((1, n)) for n in lengths), np.full((1, 1), -np.inf)])


def signal_inputs(
    raw: Signal, clean: Signal, before: Envelopes
) -> tuple[Floats, Envelopes, Signal]:
    """Take whole ticks, with and without their mains hum. Return features, state and swings."""
    beds, ticks = len(raw), raw.shape[1] // TICK
    by_frame = beds, ticks, _FRAMES_PER_TICK
    halves = np.hstack((before.halves, _means(clean, FRAME // 2)))
    means = (halves[:, ::2] + halves[:, 1::2]) / 2
    changes = np.abs(halves[:, 2 * _LEVEL_FRAMES :] - halves[:, 2 * _LEVEL_FRAMES - 2 : -2])
    swings = np.hstack((before.swings, changes.reshape(beds, ticks, -1).max(axis=2)))
    largest = (sliding_window_view(swings, len(_HOLD), 1) * _HOLD).max(axis=2)
    # Rounding errors of a constant signal must not be scaled up into waves.
    floor = 1e-9 * np.abs(means[:, _LEVEL_FRAMES - 1 :: _FRAMES_PER_TICK]) + 1e-30
    envelope, live = np.maximum(largest, floor), (largest > floor)[:, 1:]
    fast, log_fast = envelope[:, 1:], np.log(envelope)

    # Sums of multiples of 1/256 are exact, so they do not depend on how the signal was cut.
    log_sums = _running_sums(before.log_sums, np.round(256 * log_fast[:, 1:]) / 256 * live)
    counts = _running_sums(before.counts, live)
    counted = np.maximum(counts[:, _SLOW_TICKS:] - counts[:, :ticks], 1)
    log_slow = (log_sums[:, _SLOW_TICKS:] - log_sums[:, :ticks]) / counted
    fall = _RELEASE * np.arange(ticks + 1)
    steady = np.where(counted < _MIN_HELD_TICKS, -np.inf, np.round(256 * log_slow) / 256)
    log_held = np.maximum.accumulate(np.hstack((before.log_held, steady)) + fall, axis=1) - fall
    to_slow, to_held = (
        ((log_fast[:, 1:] - other).clip(-6, 6) * live)[:, :, None]
        for other in (log_slow, np.maximum(log_held[:, 1:], log_slow))
    )

    own = means[:, _LEVEL_FRAMES:].reshape(by_frame)
    previous = means[:, _LEVEL_FRAMES - 1 : -1].reshape(by_frame)
    near, far = (own - _trailing_means(means, n).reshape(by_frame) for n in (4, _LEVEL_FRAMES))
    gain = (8 / fast)[:, :, None]
    held_gain = gain * np.exp(to_held)
    result = np.empty((*by_frame, FEATURES), np.float32)
    steps = clean.reshape(*by_frame, FRAME) - previous[..., None]
    np.multiply(steps, gain[..., None], out=result[..., :FRAME], casting="same_kind")
    result[..., 12], result[..., 13] = near * gain, far * gain
    result[..., 14], result[..., 15] = (own - previous) * held_gain, far * held_gain
    hum = np.abs(raw - clean).reshape(beds, ticks, TICK).mean(axis=2)
    result[..., 16] = hum[:, :, None] * gain
    result[..., 17] = swings[:, len(_HOLD) :, None] * gain
    result[..., 18], result[..., 20] = np.sinh(to_slow), np.sinh(to_held)
    result[..., 19] = 3 * np.diff(log_fast).clip(-3, 3)[:, :, None]
    # Fourth differences show a QRS complex through movement, which is large but smooth.
    kinks = np.diff(halves[:, 2 * _LEVEL_FRAMES - 4 :], 4).reshape(*by_frame, 2)
    result[..., 21:23] = kinks * (held_gain[..., None] / 2)
    result[..., 23] = (np.abs(kinks[..., 0]) + np.abs(kinks[..., 1])) * gain
    features: Floats = np.float32(0.5) * np.arcsinh(result.clip(-1e3, 1e3, out=result), out=result)

    arrays = halves, swings, log_sums, counts, log_held
    after = (now[:, -old.shape[1] :] for now, old in zip(arrays, before, strict=True))
    movement = np.maximum(swings[:, len(_HOLD) :], hum)
    return features.reshape(beds, -1, FEATURES), Envelopes(*after), movement


def _means(rows: Signal, length: int) -> Signal:
    """Return the mean of each `length` samples."""
    return np.asarray(sum(rows[:, first::length] for first in range(length)) / length)


def _running_sums(before: Signal, values: Signal | NDArray[np.bool]) -> Signal:
    return np.hstack((before, before[:, -1:] + values.cumsum(axis=1)))


def _trailing_means(means: Signal, length: int) -> Signal:
    """Return for each new frame the mean of the last `length` frames, which is a power of 2."""
    sums, width = means[:, _LEVEL_FRAMES + 1 - length :], 1
    while width < length:
        sums, width = sums[:, width:] + sums[:, :-width], 2 * width
    return sums / length
