"""A piece of labelled ECG to learn from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from replay.recording import Signal
from trainer.beats.library import Indices

Rng = np.random.Generator


@dataclass(slots=True)
class Strip:
    """Signal at 360 Hz with its true beats."""

    signal: Signal
    beats: Indices
    labels: Indices
    noise: Signal | None = None
    """At each sample, the size of the added noise in the QRS band, against the QRS complex."""
    followed: NDArray[np.bool] | None = None
    """If some beats are missing from `beats`, the samples around which none is."""

    @property
    def qrs_size(self) -> float:
        """Median peak-to-peak size of the QRS complexes."""
        if not len(self.beats):
            return 1.0
        windows = self.signal.take(self.beats[:, None] + np.arange(-25, 26), mode="clip")
        return float(np.median(np.ptp(windows, axis=1))) + 1e-6


def log_uniform(rng: Rng, low: float, high: float) -> float:
    """Draw a number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gaussian(seconds: Signal, centre: float, width: float) -> Signal:
    """Return a bell curve of height 1."""
    return np.asarray(np.exp(-0.5 * ((seconds - centre) / width) ** 2))
