import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.peaks import AFTER, PeakSearch, find_peaks

LENGTH = 1500


def search(origin, scale, start, stop):
    buffer = SignalBuffer(origin, LENGTH)
    buffer.append(scale * np.random.default_rng(origin).normal(size=LENGTH)[: stop + AFTER])
    return PeakSearch(buffer, origin, origin + start, origin + stop)


stretches = st.lists(st.integers(1, LENGTH - AFTER), min_size=2, max_size=2, unique=True)


@given(st.lists(st.tuples(st.sampled_from([1e-6, 1, 1e12]), stretches), min_size=1, max_size=5))
def test_a_piece_among_other_beds_gives_to_the_last_bit_what_its_whole_signal_does(beds):
    searches = [search(1000 * n, scale, *sorted(ends)) for n, (scale, ends) in enumerate(beds)]
    for own, (scale, _), found in zip(searches, beds, find_peaks(None, searches), strict=True):
        (whole,) = find_peaks(None, [search(own.origin, scale, 1, LENGTH - AFTER)])
        assert len(whole.peaks) > 5
        assert found.peaks == [peak for peak in whole.peaks if own.start <= peak.centre < own.stop]
        expected = whole.integrated[found.first - whole.first :][: len(found.integrated)]
        assert np.array_equal(found.integrated, expected)
