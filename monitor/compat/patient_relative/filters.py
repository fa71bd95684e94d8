"""Linear-phase filters that carry their state from block to block.

They are all FIR: the waves keep their shape, the delay is a whole number of samples that can be
taken out exactly, and an artefact of any size is forgotten within the filter's length.
Importing `scipy.signal` for them, or for the resampler, would add 1.4 s and 80 MB to every start.
"""

from functools import reduce

import numpy as np

from monitor.compat.patient_relative.buffer import SignalBuffer
from monitor.compat.patient_relative.findings import FS
from replay.recording import Signal

_LANES = 16
"""Long kernels are padded to a multiple of this."""


class Kernel:
    """A filter's taps. An output needs `before` samples before its own, and `after` after it."""

    def __init__(self, taps: Signal) -> None:
        # NumPy unrolls a short kernel. A long one goes to BLAS, which is slow on a remainder.
        padding = -len(taps) % _LANES if len(taps) > _LANES else 0
        self._reversed = np.concatenate((np.zeros(padding), taps[::-1]))
        self.after = len(taps) // 2
        self.before = self.after + padding

    def apply(self, samples: Signal) -> Signal:
        """Return the outputs that `samples` are enough for. There must be at least one."""
        return np.correlate(samples, self._reversed)


class FilteredBuffer(SignalBuffer):
    """Another buffer through a filter.

    The n-th output belongs to the n-th input, and comes half a kernel later. The signal is taken to
    have been zero before its start.
    """

    def __init__(self, source: SignalBuffer, taps: Signal, keep: int) -> None:
        super().__init__(source.start, keep)
        self._source, self._kernel = source, Kernel(taps)

    def catch_up(self) -> None:
        """Add the outputs that the source completes. It must still hold their inputs."""
        source, kernel = self._source, self._kernel
        if source.stop - kernel.after > self.stop:
            self.append(kernel.apply(source.between(self.stop - kernel.before, source.stop)))


def cascade(*kernels: Signal) -> Signal:
    """Return the kernel of several filters in a row."""
    return reduce(np.convolve, kernels)


def average(length: int) -> Signal:
    """Return the kernel of a moving average."""
    return np.full(length, 1 / length)


def low_pass(cutoff_hz: float, length: int) -> Signal:
    """Return a windowed-sinc kernel with a gain of 1 at 0 Hz."""
    kernel = np.sinc(2 * cutoff_hz / FS * (np.arange(length) - length // 2)) * np.kaiser(length, 4)
    return np.asarray(kernel / kernel.sum())


def complement(kernel: Signal) -> Signal:
    """Return the kernel that keeps what `kernel` removes."""
    return np.asarray((np.arange(len(kernel)) == len(kernel) // 2) - kernel)


def _notch(hz: float) -> Signal:
    kernel = np.array([1, -2 * np.cos(2 * np.pi * hz / FS), 1])
    return np.asarray(kernel / kernel.sum())


MAINS = cascade(_notch(50), _notch(60))
"""Removes 50 and 60 Hz. It raises higher frequencies, so it goes with a low-pass."""


def _smooth() -> Signal:
    """Return a 40 Hz low-pass, corrected as little as it takes to null both mains frequencies."""
    kernel = low_pass(40, 57)
    phase = 2 * np.pi / FS * np.outer([0, 50, 60], np.arange(57) - 28)
    response = np.cos(phase)
    return np.asarray(kernel + np.linalg.pinv(response) @ ([1, 0, 0] - response @ kernel))


SMOOTH = _smooth()
"""What the networks see: the band that every front end, down to 125 Hz sampling, delivers."""

SHARP = cascade(MAINS, np.array([-1.0, 0, 2, 0, -1]) / 40)
"""Keeps what is above the mains frequencies, where pacing spikes stand out."""


def _mains_notch() -> Signal:
    """Return the least change to a unit impulse that nulls both mains tones and their octaves.

    The change dies away within 0.18 s, so the filter has no delay and leaves the waves alone.
    """
    lags = np.arange(64)
    phase = 2 * np.pi / FS * np.outer([0, 50, 60, 100, 120], lags)
    response = np.vstack((np.cos(phase), np.sin(phase[1:])))
    weighted = response * np.linspace(1, 0.02, len(lags))
    error = (np.arange(len(response)) == 0) - response[:, 0]
    return np.asarray((lags == 0) + weighted.T @ np.linalg.solve(response @ weighted.T, error))


MAINS_NOTCH = _mains_notch()


def filter_rows(rows: Signal, kernel: Signal) -> Signal:
    """Return the outputs that each row is enough for, which are `len(kernel) - 1` fewer."""
    # One call for all rows is far cheaper than one for each. Outputs across two rows are dropped.
    joined = np.correlate(rows.ravel(), kernel[::-1].copy())
    shape = len(rows), rows.shape[1] - len(kernel) + 1
    return np.ndarray(shape, joined.dtype, joined, 0, (rows.shape[1] * 8, 8))
