"""A beat as a three-channel image, as Poudel et al. make it."""

import warnings

import numba
import numpy as np
from numpy.typing import NDArray

# On every import pyts compiles dozens of signatures, which takes over 30 s. For an image of this
# size its plain Python is quick enough.
_jit_setting, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, True
try:
    from pyts.approximation import PiecewiseAggregateApproximation
    from pyts.image import GramianAngularField, MarkovTransitionField
finally:
    numba.config.DISABLE_JIT = _jit_setting

SIZE = 64

_SHORTEN = PiecewiseAggregateApproximation(window_size=None, output_size=SIZE, overlapping=False)
_SUMMATION = GramianAngularField(method="summation", sample_range=None)
_DIFFERENCE = GramianAngularField(method="difference", sample_range=None)
_TRANSITION = MarkovTransitionField(n_bins=8)


def field_image(beat: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return GASF, GADF and MTF as the channels of a (64, 64, 3) image with values from 0 to 1."""
    series = _SHORTEN.transform(beat[None].astype(np.float64)).clip(0, 1)
    with warnings.catch_warnings():
        # The padding fills several quantiles with zeros; pyts merges those bins and says so.
        warnings.simplefilter("ignore", UserWarning)
        transition = _TRANSITION.transform(series)
    angular = [(field.transform(series) + 1) / 2 for field in (_SUMMATION, _DIFFERENCE)]
    return np.asarray(np.stack([*angular, transition], axis=-1)[0], np.float32)
