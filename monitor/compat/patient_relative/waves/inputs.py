"""What the wave network sees: four channels at 120 Hz that depend on neither gain nor offset."""

import numpy as np
from numpy.typing import NDArray

from monitor.compat.patient_relative.filters import SHARP, SMOOTH
from monitor.compat.patient_relative.findings import STEP
from replay.recording import Signal

INPUT_KIND = "waves-1"
OUTPUTS = ("none", "P", "QRS", "T", "spike")
"""The first four probabilities sum to 1. A pacing spike can lie on any of them."""

DECIMATION = 3
"""Samples at 360 Hz to each frame, which is one row of the network's input or output."""
BLOCK_FRAMES = STEP // DECIMATION
CHANNELS = 4
FRAMES_BEFORE, FRAMES_AFTER = 138, 36
"""The input frames that the network needs on either side of those that it describes."""
FILTER_DELAY = len(SMOOTH) // 2 - (DECIMATION - 1)
"""Frame n of a block that starts at index i shows the signal at i + 3 n - `FILTER_DELAY`."""
DELAY = DECIMATION * FRAMES_AFTER + FILTER_DELAY
"""The samples that must follow a moment before the network can describe it: 0.37 s."""

AMPLITUDE_BLOCKS = 10
"""The signal is divided by its largest swing in this many blocks, which last 2.5 s."""

# Zeros bring the kernels to a length that BLAS handles quickly.
_LOW_PASS = np.pad(SMOOTH, (0, 64 - len(SMOOTH)))
_BASELINE = np.arange(80.0, 0, -1)
_HIGH_PASS = (np.arange(len(_BASELINE)) == 0) - _BASELINE / _BASELINE.sum()
HISTORY = DECIMATION * len(_HIGH_PASS) + 66
"""The samples before a block that its frames depend on."""

Frames = NDArray[np.float32]


def network_inputs(samples: Signal, swings: Signal) -> tuple[Frames, Signal]:
    """Return the frames of whole blocks, and the `swings` to pass along with the next ones.

    Both arguments have a row for each bed. `samples` holds `HISTORY` samples and then the blocks.
    `swings` holds the largest swing in each of the `AMPLITUDE_BLOCKS` blocks before them.

    The channels are the level, the slope, the content above 60 Hz, and the change of scale.
    """
    beds, blocks = len(samples), (samples.shape[1] - HISTORY) // STEP
    first = HISTORY // DECIMATION
    smooth = _filter(samples, _LOW_PASS)[:, DECIMATION - 1 :: DECIMATION]
    level = _filter(smooth, _HIGH_PASS)[:, first:].reshape(beds, blocks, BLOCK_FRAMES)
    slope = (smooth[:, first:] - smooth[:, first - 1 : -1]).reshape(level.shape)
    lag = FILTER_DELAY + 1 - len(SHARP) // 2
    sharp = np.abs(_filter(samples[:, HISTORY - STEP :], SHARP)[:, STEP - lag : -lag])
    sharp = np.maximum(np.maximum(sharp[:, ::3], sharp[:, 1::3]), sharp[:, 2::3])

    # The floor keeps the rounding errors of a flat line from being magnified.
    floor = 1e-9 * np.abs(smooth[:, first::BLOCK_FRAMES]) + 1e-100
    swings = np.concatenate((swings, np.abs(level).max(axis=2) + floor), axis=1)
    scale = swings[:, : blocks + 1] + 1e-100
    for shift in range(1, AMPLITUDE_BLOCKS):
        scale = np.maximum(scale, swings[:, shift : shift + blocks + 1])
    gain = 1 / scale[:, 1:, None]

    frames = np.empty((*level.shape, CHANNELS), np.float32)
    frames[..., 0] = level * (8 * gain)
    frames[..., 1] = slope * (40 * gain)
    frames[..., 2] = np.minimum(sharp.reshape(level.shape) * (40 * gain), 1e3)
    frames[..., 3] = np.log(scale[:, :-1, None] * gain).clip(-4, 4)
    # Square-root compression lets a P wave and a QRS complex twenty times its size both be seen.
    frames /= np.sqrt(1 + np.abs(frames))
    return frames.reshape(beds, -1, CHANNELS), swings[:, -AMPLITUDE_BLOCKS:]


def _filter(rows: Signal, taps: Signal) -> Signal:
    """Filter all rows in one call. The first `len(taps) - 1` outputs of each are not valid."""
    return np.convolve(rows.ravel(), taps)[: rows.size].reshape(rows.shape)
