"""Empirical mode decomposition, as Malleswari et al. use it."""

import numpy as np
from numpy.typing import NDArray
from PyEMD import EMD

_MODES = 3
# A fixed number of siftings bounds the time that a live beat takes, and halves its mean.
_SIFTINGS = 3


def first_modes(beat: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the sum of the first three intrinsic mode functions, or of as many as there are."""
    decomposition = EMD(FIXE=_SIFTINGS)
    decomposition.emd(beat.astype(np.float64), max_imf=_MODES)
    modes, _residue = decomposition.get_imfs_and_residue()
    return np.asarray(modes.sum(axis=0), np.float32)
