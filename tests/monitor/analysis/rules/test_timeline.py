"""Patterns, AF, noise, outages and faults."""

import numpy as np
import pytest

from monitor import Analyzer, InputError
from monitor.alarms.condition import Condition
from replay.simulator.episode import EpisodeSpec
from tests.monitor.analysis.parts import analysed, patient, seconds
from tests.monitor.analysis.rules.parts import during, found, run_rules, sequence, steady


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
    beats = [*steady(0, 20), *sequence(opening + "N" * 9, run_bpm=110)]
    assert run_rules(beats).names - {"v_beat"} == names


def test_af_is_one_alarm_that_a_few_doubtful_beats_neither_start_nor_end():
    chances = [0] * 20 + [1] * 4 + [0] * 26 + [1] * 50 + [0] * 4 + [1] * 46 + [0] * 50
    results = run_rules([found(0.8 * place, af=p) for place, p in enumerate(chances, 1)])
    [start], [end] = results.times("af"), results.times("af", "end")
    assert 40 < start < 60
    assert 120 < end < 145
    assert results.vitals[100].rhythm == "af"


def test_in_noise_there_is_no_rate():
    results = run_rules(steady(0, 60), during(20, 40, unreadable=1))
    [start], [end] = results.times("noise"), results.times("noise", "end")
    assert start == 22
    assert 40 < end <= 47
    assert results.names == {"noise"}
    vitals = results.vitals[30]
    assert (vitals.hr, vitals.rhythm, vitals.quality) == (None, "unreadable", "noisy")


def test_a_steady_extreme_rate_is_reported_through_noise():
    results = run_rules([*steady(0, 20), *steady(20, 50, 160)], during(20, 99, unreadable=1))
    assert results.serious >= {"noise", "extreme_tachy"}


@pytest.mark.parametrize(
    ("beats", "rhythm"),
    [
        (steady(0, 40, label="Q"), "paced"),
        (sequence("N" * 35 + "S" + "N" * 15, 0, 110), "regular"),
        (sequence("NSSSSS" * 8, 0, 85, rr=1.9), "irregular"),
        (sequence("NNS" * 20, 0, 110), "irregular"),
    ],
)
def test_regular_means_regular(beats, rhythm):
    assert run_rules(beats).vitals[32].rhythm == rhythm


def test_each_alarm_that_can_repeat_says_how_bad_it_is(monkeypatch):
    values, confirm = {}, Condition.confirm

    def noting(condition, *arguments, **keywords):
        confirm(condition, *arguments, **keywords)
        values.setdefault(condition.name, set()).add(condition.value)

    monkeypatch.setattr(Condition, "confirm", noting)
    fast = *steady(0, 10, 115), *steady(10, 25, 170, "S")
    run_rules([*fast, *steady(25, 50, 25), *sequence("NVVV" * 12, 50)], qrs_s=0.15)
    rates = {"brady", "tachy", "extreme_brady", "extreme_tachy", "svt", "wide_tachy"}
    for name in rates | {"pause", "v_run", "pvc_rate"}:
        assert None not in values[name], name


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
