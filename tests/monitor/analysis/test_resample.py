import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.resample import Resampler


def resample(chunks, fs):
    resampler = Resampler(fs)
    return np.concatenate([*map(resampler.feed, chunks), resampler.flush()])


def tone(hz, fs, seconds=4):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * fs)) / fs)


@pytest.mark.parametrize("fs", [50, 125, 192.25, 360, 500, 2000, 44_100, 48_000, 192_000])
def test_a_tone_keeps_its_size_and_phase(fs):
    result = resample([tone(11, fs)], fs)
    assert len(result) == 1440
    assert np.abs(result - tone(11, 360))[50:-50].max() < 0.005


def test_what_is_too_high_does_not_fold_down():
    assert np.abs(resample([tone(350, 2000)], 2000))[50:-50].max() < 0.005


def test_an_offset_does_not_ripple():
    assert np.ptp(resample([np.full(500, 8e6)], 250)) < 1e-6


def test_an_hour_does_not_drift():
    result = resample(np.array_split(tone(5, 130, 3600), 50), 130)
    assert np.abs(result - tone(5, 360, 3600))[-500:-50].max() < 0.005


@given(st.floats(50, 2000), st.lists(st.integers(0, 600), max_size=10))
def test_cutting_changes_no_sample(fs, cuts):
    signal = np.random.default_rng(0).normal(size=600)
    assert np.array_equal(resample(np.split(signal, sorted(cuts)), fs), resample([signal], fs))
