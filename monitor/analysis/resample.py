"""Streaming change of sample rate."""

import math
from functools import lru_cache

import numpy as np

from monitor.analysis.findings import FS
from replay.recording import Signal

_PHASES = 512
_ZERO_CROSSINGS = 6
_BATCH_PRODUCTS = 65_536
"""Outputs are worked out in batches of about this many products, to bound the memory used."""


@lru_cache(maxsize=16)
def _kernels(ratio: float) -> Signal:
    """Return a windowed sinc for each fractional position between two input samples."""
    stretch = max(1.0, ratio)
    half = math.ceil(_ZERO_CROSSINGS * stretch)
    distance = np.arange(1 - half, half + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    table = np.sinc(distance / stretch) * np.i0(6 * np.sqrt(1 - (distance / half) ** 2))
    # Every row passes an offset unchanged, or raw ADC counts would ripple.
    return np.asarray(table / table.sum(axis=1, keepdims=True))


class Resampler:
    """Band-limited interpolation between any two rates, without drift.

    Output n is the signal at n / `fs_out` seconds. It is ready six samples of the lower rate later.
    `first` is the index of the first input sample, for a signal that does not begin at time 0.
    """

    def __init__(self, fs_in: float, fs_out: float = FS, first: int = 0) -> None:
        self._ratio = fs_in / fs_out
        self._table = _kernels(self._ratio)
        self._half = self._table.shape[1] // 2
        self.delay = 0.0 if self._ratio == 1 else (self._half + 1) / self._ratio
        """By how many samples of its own the output trails the input."""
        self._held: Signal = np.empty(0)
        self._received = first
        self._next = math.ceil(first / self._ratio)

    def feed(self, samples: Signal) -> Signal:
        """Return the outputs that `samples` complete."""
        if self._ratio == 1 or not len(samples):
            return samples
        if not len(self._held):
            self._held = np.full(self._half + 1, samples[0])
        self._held = np.concatenate((self._held, samples))
        self._received += len(samples)
        return self._emit(self._received - self._half - 1, self._received)

    def flush(self) -> Signal:
        """Return the last outputs, as if the signal had stayed at its last value."""
        if not len(self._held):
            return self._held
        self._held = np.pad(self._held, (0, self._half + 1), mode="edge")
        return self._emit(self._received, self._received + self._half + 1)

    def _emit(self, limit: int, held_stop: int) -> Signal:
        """Return the outputs that lie before input index `limit`."""
        stop = max(self._next, math.ceil(limit / self._ratio))
        result = np.empty(stop - self._next)
        taps = np.arange(1 - self._half, self._half + 1) - (held_stop - len(self._held))
        batch = max(1, _BATCH_PRODUCTS // len(taps))
        for start in range(0, len(result), batch):
            part = result[start : start + batch]
            position = (self._next + start + np.arange(len(part))) * self._ratio
            whole = position.astype(np.intp)
            kernels = self._table[((position - whole) * _PHASES + 0.5).astype(np.intp)]
            np.einsum("ij,ij->i", self._held[whole[:, None] + taps], kernels, out=part)
        self._next = stop
        self._held = self._held[-2 * self._half - 2 :].copy()
        return result
