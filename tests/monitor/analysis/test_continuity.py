import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.continuity import Continuity
from monitor.events import Quality

MARKS = {Quality.GOOD: "g", Quality.NO_DATA: "n", Quality.LEAD_OFF: "o"}


def marks(*chunks):
    continuity = Continuity(100)
    runs = (run for c in chunks if len(c) for run in continuity.split(c, Quality.NO_DATA))
    return "".join(MARKS[quality] * len(samples) for samples, quality in runs)


def rests(*lengths, first=1):
    return np.repeat(np.arange(first, first + len(lengths)) % 9.0, lengths)


def test_a_loss_of_20_ms_is_bridged_and_a_longer_one_is_not():
    assert marks(np.array([1, np.nan, np.nan, 2, np.inf, np.nan, np.nan, 3])) == "ggggggng"


def test_a_flat_line_is_a_lead_off_after_one_and_a_half_seconds():
    assert marks(rests(150, 200, 1)) == "g" * 300 + "o" * 50 + "g"


def test_a_noiseless_slow_rhythm_is_excused_after_its_first_rest():
    assert marks(rests(240, 240, 240)) == "g" * 150 + "o" * 90 + "g" * 480
    assert marks(rests(240, 400, 200))[240:] == "g" * 300 + "o" * 100 + "g" * 150 + "o" * 50


@pytest.mark.parametrize(("since_rest", "off"), [(200, 75), (50, 0)])
def test_zeros_are_lost_signal_unless_the_signal_rests_at_zero_between_beats(since_rest, off):
    signal = np.concatenate((np.zeros(10), np.arange(1, since_rest), np.zeros(100), [1]))
    assert marks(signal).count("o") == off


@given(
    st.lists(st.sampled_from([1, 2, 3, 5, 6, 26, 149, 150, 151, 300, 301]), min_size=1, max_size=8),
    st.lists(st.integers(0, 1500), max_size=6),
    st.lists(st.sampled_from([0, 1, 149, 150, 151, 152, 300, 301, 302, 451, 700]), max_size=8),
)
def test_cutting_changes_nothing(lengths, losses, cuts):
    signal = rests(*lengths, first=7)
    signal[np.array(losses, int) % len(signal)] = np.nan
    assert len(marks(signal)) == len(signal)
    assert marks(*np.split(signal, sorted(cuts))) == marks(signal)
