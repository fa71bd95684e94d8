"""Empirical mode decomposition, as Malleswari et al. use it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyEMD import EMD
from scipy.interpolate import splev, splrep

_MODES = 3
# A fixed number of siftings bounds the time that a live beat takes, and halves its mean.
_SIFTINGS = 3


class _Emd(EMD):  # type: ignore[misc]
    """PyEMD, with FITPACK to draw the same not-a-knot splines in far less time."""

    def spline_points(self, times: Any, extrema: Any) -> Any:
        if extrema.shape[1] <= 3:
            return super().spline_points(times, extrema)
        inside = times[(times >= extrema[0, 0]) & (times <= extrema[0, -1])]
        return inside, splev(inside, splrep(*extrema, s=0))


def first_modes(beat: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the sum of the first three intrinsic mode functions, or of as many as there are."""
    decomposition = _Emd(FIXE=_SIFTINGS)
    decomposition.emd(beat.astype(np.float64), max_imf=_MODES)
    modes, _residue = decomposition.get_imfs_and_residue()
    return np.asarray(modes.sum(axis=0), np.float32)
