import numpy as np
import pytest

from monitor.analysis.detector import Detector
from monitor.analysis.findings import SeenComplex, Wave, WaveKind
from monitor.analysis.pan_tompkins import PanTompkins
from monitor.analysis.peaks import find_peaks
from monitor.analysis.signal_network import Reading

PEAKS = np.arange(1, 21) * 300


def pulses(places, heights=1.0, width=4):
    time = np.arange(6600)[:, None]
    return (heights * np.exp(-0.5 * ((time - places) / width) ** 2)).sum(axis=1)


def peaks_of(signal):
    return find_peaks(signal[None], np.zeros(1, int))[0]


def find(signal):
    """Return the peaks that Pan-Tompkins accepts."""
    return [peak.centre for peak in filter(PanTompkins(0).accepts, peaks_of(signal))]


def detect(signal, seen=PEAKS, p=1.0, waves=()):
    """Return the beats, if the signal network sees QRS complexes at some places."""
    reading = Reading([], list(waves), [SeenComplex(int(at) + 10, p, 0) for at in seen])
    return Detector(0).detect(peaks_of(signal), reading, len(signal))


def test_the_filters_delay_is_taken_out():
    assert list(find(pulses(PEAKS))) == PEAKS.tolist()
    assert list(find(-pulses(PEAKS))) == PEAKS.tolist()


def test_a_slow_wave_soon_after_a_beat_is_its_t_wave():
    assert list(find(pulses(PEAKS) + pulses(PEAKS + 100, 0.5, width=16))) == PEAKS.tolist()


def test_a_small_peak_in_the_refractory_period_is_no_beat():
    assert list(find(pulses(PEAKS) + pulses(PEAKS + 62, 0.35))) == PEAKS.tolist()


@pytest.mark.parametrize(("p", "found"), [(0.9, True), (0.45, False)])
def test_search_back_finds_a_small_beat_where_the_network_is_sure_of_one(p, found):
    signal = pulses(PEAKS, np.where(PEAKS == 3000, 0.05, 1))
    assert 3000 not in find(signal)
    expected = [at for at in PEAKS if found or at != 3000]
    assert [beat.position for beat in detect(signal, p=p)] == expected


def test_a_peak_at_which_the_network_sees_nothing_is_no_beat_and_disputes_the_next():
    beats = detect(pulses(PEAKS), np.delete(PEAKS, 9))
    assert len(beats) == len(PEAKS) - 1
    assert [beat.position for beat in beats if beat.disputed] == [PEAKS[10]]


def test_the_t_wave_of_a_large_beat_does_not_dispute_a_small_beat_after_it():
    signal = pulses(PEAKS, np.where(PEAKS == 3000, 3, 1)) + pulses(np.array([3140]))
    assert 3140 in find(signal)
    assert not any(beat.disputed for beat in detect(signal))


def test_a_pacing_spike_disputes_nothing():
    spike = Wave(WaveKind.SPIKE, PEAKS[9] - 5, PEAKS[9] + 5, 1, 0)
    assert not any(beat.disputed for beat in detect(pulses(PEAKS), np.delete(PEAKS, 9), 1, [spike]))


def test_the_thresholds_follow_a_fall_in_gain():
    found = find(pulses(PEAKS, np.where(PEAKS < 3000, 1, 0.01)))
    assert set(PEAKS[PEAKS > 3000 + 4 * 360].tolist()) <= set(found)


def test_one_huge_artefact_hides_no_later_beat():
    found = find(pulses(PEAKS) + pulses(np.array([3150]), 1000))
    assert set(PEAKS[PEAKS > 3400].tolist()) <= set(found)


def test_the_marker_stays_on_one_wave_when_r_and_s_are_about_equal():
    s_heights = 1 + 0.08 * np.cos(np.pi * np.arange(len(PEAKS)))
    offsets = [
        beat.position for beat in detect(pulses(PEAKS) - pulses(PEAKS + 14, s_heights))
    ] - PEAKS
    assert np.ptp(offsets) <= 1
