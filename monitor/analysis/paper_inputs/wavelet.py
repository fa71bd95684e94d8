"""The discrete wavelet transform, as Malleswari et al. use it."""

import numpy as np
import pywt
from numpy.typing import NDArray


def coefficients(beat: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return three levels of db2 in a row: the approximation, then details from coarse to fine."""
    return np.concatenate(pywt.wavedec(beat, "db2", level=3), dtype=np.float32)
