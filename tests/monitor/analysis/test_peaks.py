import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.peaks import PEAK_REACH, find_peaks

SIGNALS = np.random.default_rng(0).normal(size=(3, 1500)) * [[1e-6], [1], [1e12]]


@given(st.integers(0, 900), st.integers(2, 300))
def test_a_piece_among_other_beds_gives_to_the_last_bit_what_its_whole_signal_does(start, length):
    piece = SIGNALS[:, start : start + length + 2 * PEAK_REACH]
    for signal, found in zip(SIGNALS, find_peaks(piece, np.full(3, start)), strict=True):
        [whole] = find_peaks(signal[None], np.zeros(1, int))
        assert len(whole) > 5
        assert found == [peak for peak in whole if 0 <= peak.centre - start - PEAK_REACH < length]
