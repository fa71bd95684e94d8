import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.filters import MAINS_NOTCH, SMOOTH, Fir
from monitor.analysis.peaks import BAND_PASS


def gain(kernel, hz):
    return abs(kernel @ np.exp(2j * np.pi * hz / 360 * np.arange(len(kernel))))


@pytest.mark.parametrize("kernel", [SMOOTH, MAINS_NOTCH, BAND_PASS])
def test_mains_is_removed(kernel):
    assert max(gain(kernel, 50), gain(kernel, 60)) < 1e-9


def test_pass_bands():
    assert [gain(SMOOTH, hz) for hz in (0, 10, 25)] == pytest.approx([1, 1, 1], abs=0.02)
    assert [gain(MAINS_NOTCH, hz) for hz in (0, 10, 25)] == pytest.approx([1, 1, 1], abs=0.15)
    assert gain(BAND_PASS, 10) > 20 * max(gain(BAND_PASS, 0.5), gain(BAND_PASS, 40))


@given(st.lists(st.integers(0, 300), max_size=8))
def test_a_stream_is_filtered_as_the_whole_is_without_delay(cuts):
    signal, fir = np.random.default_rng(0).normal(size=300), Fir(SMOOTH)
    result = np.concatenate([fir.feed(part) for part in np.split(signal, sorted(cuts))])
    assert result == pytest.approx(np.convolve(signal, SMOOTH, "same")[: -(len(SMOOTH) // 2)])
