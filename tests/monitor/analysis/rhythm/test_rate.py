import numpy as np
import pytest

from monitor.analysis.findings import FS
from monitor.analysis.rhythm.heart_rate import heart_rate
from replay.simulator.episode import EpisodeSpec
from tests.monitor.analysis.rhythm.parts import CALM, found, patient, relabelled, run_rules, without


@pytest.mark.parametrize(
    ("intervals", "bpm"),
    [
        ([1, 1], None),
        ([0.75] * 20, 80),
        ([0.5, 1.0] * 10, 80),
        ([0.5, 1.5] * 10, 60),
        ([0.75] * 12 + [1.5] * 3, 40),
        ([0.75] * 12 + [0.5] * 8, 120),
        ([0.2] * 12, 300),
    ],
)
def test_the_heart_rate(intervals, bpm):
    assert heart_rate(intervals) == pytest.approx(bpm)


@pytest.mark.parametrize(
    ("bpm", "names"),
    [
        (22, {"brady", "extreme_brady", "pause"}),
        (37, {"brady", "extreme_brady"}),
        (43, {"brady"}),
        (54, set()),
        (115, set()),
        (135, {"tachy"}),
        (146, {"tachy", "extreme_tachy"}),
    ],
)
def test_a_steady_rate_raises_its_alarms_once_from_the_start(bpm, names):
    results = run_rules(*patient(EpisodeSpec(60, rate=bpm)))
    assert results.names == names
    assert all(len(results.times(name)) == 1 for name in names)
    assert results.vitals[50].hr == pytest.approx(bpm, rel=0.05)


def test_a_rate_that_hovers_at_the_limit_does_not_chatter():
    episodes = [EpisodeSpec(8, rate=rate) for rate in (125, 113) * 5]
    results = run_rules(*patient(*episodes, CALM))
    assert len(results.times("tachy")) == 1
    assert results.times("tachy", "end")[0] < 90


def test_a_missed_beat_does_not_hide_an_extreme_rate():
    signal, beats = patient(EpisodeSpec(30, rate=146))
    assert "extreme_tachy" in run_rules(signal, [b for n, b in enumerate(beats) if n % 10]).names


@pytest.mark.parametrize(("correlation", "counted"), [(0.99, True), (0.7, False)])
def test_a_beat_in_noise_counts_for_the_rate_if_it_is_plainly_the_usual_one(correlation, counted):
    signal, _ = patient(EpisodeSpec(30, rate=150))
    times = np.cumsum([0.3, 0.5] * 35)
    results = run_rules(signal, [found(t, noise=0.7, correlation=correlation) for t in times])
    assert ("extreme_tachy" in results.names) is counted


def test_late_t_waves_that_are_taken_for_beats_do_not_hide_bradycardia():
    signal, beats = patient(EpisodeSpec(40, rate=35))
    clock = np.arange(len(signal)) / FS
    waves = [found(beat.index / FS + 0.52, "V", amplitude=0.5) for beat in beats[2:]]
    for wave in waves:
        signal += 0.5 * np.exp(-0.5 * ((clock - wave.index / FS) / 0.05) ** 2)
    assert run_rules(signal, beats + waves, delineate=True).names == {"brady", "extreme_brady"}


def test_a_short_burst_is_not_extreme_tachycardia():
    results = run_rules(*patient(CALM, EpisodeSpec(20, opening="S" * 10, run_rate=180)))
    assert "extreme_tachy" not in results.names


def test_missed_beats_are_not_bradycardia_and_the_monitor_says_that_it_is_blind():
    signal, beats = patient(CALM, EpisodeSpec(30), hr=66)
    results = run_rules(signal, without(beats, 20, 50) + beats[22::5] + beats[24::5])
    assert results.names == {"noise"}


def test_limits_can_be_moved_and_alarms_turned_off():
    recording = patient(EpisodeSpec(30, rate=100))
    assert run_rules(*recording, tachy_bpm=90).names == {"tachy"}
    results = run_rules(*recording, tachy_bpm=90, off=["tachy"])
    assert not results.names
    assert results.vitals[20].rhythm == "tachycardia"


def test_svt_lasts_as_long_as_its_rate_whatever_the_labels():
    signal, beats = patient(CALM, EpisodeSpec(20, "S", run_rate=175), CALM)
    results = run_rules(signal, relabelled(beats, 24, 40, "N"))
    assert results.times("svt")[0] < 24
    assert 39 < results.times("svt", "end")[0] < 45


def test_a_sinus_rate_that_drifts_up_is_not_svt():
    signal, beats = patient(EpisodeSpec(40, from_rate=120, rate=165, glide=True))
    assert "svt" not in run_rules(signal, relabelled(beats, 20, 40, "S")).names
