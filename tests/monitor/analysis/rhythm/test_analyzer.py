"""Patterns, AF, noise, outages and faults."""

import numpy as np
import pytest

from monitor import Analyzer, InputError
from replay.readers import open_recording
from replay.simulator.episode import EpisodeKind, EpisodeSpec
from tests.monitor.analysis.rhythm.parts import (
    CALM,
    Results,
    patient,
    relabelled,
    run_rules,
    seconds,
)


@pytest.mark.parametrize(
    ("opening", "names"),
    [
        ("VNV", set()),
        ("VNVNV", {"bigeminy"}),
        ("VNNV", set()),
        ("VNNVNNV", {"trigeminy"}),
        ("VNNN" * 10, set()),
        ("VNNN" * 11, {"pvc_rate"}),
    ],
)
def test_patterns_need_their_full_count(opening, names):
    assert run_rules(*patient(CALM, EpisodeSpec(50, opening=opening))).names - {"v_beat"} == names


def test_af_is_one_alarm_and_not_a_stream_of_s_beats():
    signal, beats = patient(CALM, EpisodeSpec(120, rate=90, kind=EpisodeKind.AF), EpisodeSpec(90))
    results = run_rules(signal, relabelled(beats, 20, 140, "S", p=0.8))
    [start], [end] = results.times("af"), results.times("af", "end")
    assert 20 < start < 60
    assert 140 < end < 200
    assert not [t for t in results.times("s_beat", "once") if t > start]
    assert results.vitals[100].rhythm == "af"


@pytest.mark.parametrize("pattern", ["VN", "SN", "SNN", "VNNSNVNNNSNNVNSNNNN"])
def test_frequent_ectopic_beats_are_not_af(pattern):
    assert "af" not in run_rules(*patient(EpisodeSpec(120, pattern))).names


def test_in_noise_every_beat_is_q_and_there_is_no_rate():
    signal, beats = patient(CALM, EpisodeSpec(20, kind=EpisodeKind.NOISE), CALM)
    results = run_rules(signal, relabelled(beats, 22, 39, "V"))
    [start], [end] = results.times("noise"), results.times("noise", "end")
    assert 20 < start <= 27
    assert 40 < end <= 47
    assert set(results.labels(start, end)) == {"Q"}
    assert results.serious == {"noise"}
    vitals = results.vitals[30]
    assert (vitals.hr, vitals.rhythm, vitals.quality) == (None, "unreadable", "noisy")


@pytest.mark.parametrize("seed", range(3))
def test_a_beat_in_noise_is_more_likely_q_than_not(seed):
    beats = analysed(open_recording(f"sim:noise?seed={seed}").read()).beats
    assert min(beat.p for beat in beats if beat.label == "Q") >= 0.5


def test_a_steady_extreme_rate_is_reported_through_noise():
    signal, beats = patient(CALM, EpisodeSpec(30, rate=160, kind=EpisodeKind.NOISE))
    assert run_rules(signal, beats).serious >= {"noise", "extreme_tachy"}


def test_a_paced_rhythm_is_named_and_quiet():
    results = run_rules(*patient(EpisodeSpec(40, "Q", rate=70)))
    assert not results.names
    assert results.vitals[30].rhythm == "paced"


def analysed(signal):
    analyzer = Analyzer(360)
    return Results(analyzer.feed(signal) + analyzer.flush())


def test_a_lost_signal_ends_an_alarm_and_says_why():
    signal, _ = patient(EpisodeSpec(40, rate=130))
    signal[seconds(20, 30)] = np.nan
    results = analysed(signal)
    assert results.times("no_data") == [pytest.approx(21, abs=0.1)]
    ends = [alarm.text for alarm in results.alarms if (alarm.name, alarm.state) == ("tachy", "end")]
    assert ends[0].endswith("(signal lost)")
    assert (results.vitals[25].hr, results.vitals[25].quality) == (None, "no_data")


def test_a_signal_that_keeps_breaking_up_is_one_technical_alarm():
    signal, _ = patient(EpisodeSpec(50))
    for start in range(10, 40, 3):
        signal[seconds(start, start + 0.3)] = np.nan
    results = analysed(signal)
    assert results.serious == {"no_data"}
    assert len(results.times("no_data")) == 1


def test_the_shell_can_report_only_technical_faults():
    analyzer = Analyzer(360)
    [start] = analyzer.report_fault("hook_failed", True, "The pager is down")
    assert not analyzer.report_fault("hook_failed", True)
    [end] = analyzer.report_fault("hook_failed", False)
    assert (start.id, start.state, end.state) == (end.id, "start", "end")
    with pytest.raises(InputError, match="'vf' is not a technical alarm"):
        analyzer.report_fault("vf", True)
