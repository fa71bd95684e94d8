import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.buffer import SignalBuffer


@given(st.lists(st.integers(0, 1500), max_size=12), st.integers(0, 2000))
def test_it_holds_the_latest_block_and_what_it_must_keep_with_zeros_before_the_start(sizes, keep):
    buffer, start = SignalBuffer(100, keep), 100
    for size in sizes:
        buffer.append(np.arange(start, start + size, dtype=float))
        wanted = np.arange(start - keep, start + size)
        assert np.array_equal(buffer.between(start - keep, start + size), wanted * (wanted >= 100))
        start += size
        assert buffer.stop == start
        assert len(buffer.values) < keep + 3000
