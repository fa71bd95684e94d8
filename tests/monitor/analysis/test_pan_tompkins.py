import numpy as np

from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.pan_tompkins import PanTompkins
from monitor.analysis.steps import run_alone

PEAKS = np.arange(1, 21) * 300


def pulses(places, heights=1.0, width=4):
    time = np.arange(6600)[:, None]
    return (heights * np.exp(-0.5 * ((time - places) / width) ** 2)).sum(axis=1)


def find(signal):
    detector = PanTompkins(buffer := SignalBuffer(0, 360))
    buffer.append(signal)
    return {found.position: found for found in run_alone(detector.catch_up())}


def test_the_filters_delay_is_taken_out():
    assert list(find(pulses(PEAKS))) == PEAKS.tolist()
    assert list(find(-pulses(PEAKS))) == PEAKS.tolist()


def test_a_slow_wave_soon_after_a_beat_is_its_t_wave():
    assert list(find(pulses(PEAKS) + pulses(PEAKS + 100, 0.5, width=16))) == PEAKS.tolist()


def test_a_small_peak_in_the_refractory_period_is_no_beat():
    assert list(find(pulses(PEAKS) + pulses(PEAKS + 62, 0.35))) == PEAKS.tolist()


def test_search_back_finds_a_small_beat_later_than_the_others():
    found = find(pulses(PEAKS, np.where(PEAKS == 3000, 0.08, 1)))
    assert list(found) == PEAKS.tolist()
    assert 100 < (found[3000].due - 3000) - (found[3300].due - 3300) < 220


def test_the_thresholds_follow_a_fall_in_gain():
    found = find(pulses(PEAKS, np.where(PEAKS < 3000, 1, 0.01)))
    assert set(PEAKS[PEAKS > 3000 + 4 * 360].tolist()) <= set(found)


def test_one_huge_artefact_hides_no_later_beat():
    found = find(pulses(PEAKS) + pulses(np.array([3150]), 1000))
    assert set(PEAKS[PEAKS > 3400].tolist()) <= set(found)


def test_the_marker_stays_on_one_wave_when_r_and_s_are_about_equal():
    s_heights = 1 + 0.08 * np.cos(np.pi * np.arange(len(PEAKS)))
    offsets = np.array(list(find(pulses(PEAKS) - pulses(PEAKS + 14, s_heights)))) - PEAKS
    assert np.ptp(offsets) <= 1
