import pytest

from monitor.analysis.rules.heart_rate import heart_rate
from tests.monitor.analysis.rules.parts import run_rules, sequence, steady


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
    results = run_rules(steady(0, 60, bpm))
    assert results.names == names
    assert all(len(results.times(name)) == 1 for name in names)
    assert results.vitals[50].hr == pytest.approx(bpm, rel=0.05)


def test_a_rate_that_hovers_at_the_limit_does_not_chatter():
    rates = enumerate((125, 113) * 5)
    beats = [
        beat for n, bpm in rates for beat in steady(480 / 125 * 2 * n, 480 / 125 * 2 * (n + 1), bpm)
    ]
    results = run_rules([*beats, *steady(77, 100)])
    assert len(results.times("tachy")) == 1
    assert results.times("tachy", "end")[0] < 90


def test_a_missed_beat_does_not_hide_an_extreme_rate():
    beats = [beat for number, beat in enumerate(steady(0, 30, 146)) if number % 10]
    assert "extreme_tachy" in run_rules(beats).names


def test_a_short_burst_is_not_extreme_tachycardia():
    beats = [*steady(0, 20), *sequence("S" * 10 + "N" * 10, run_bpm=180)]
    assert "extreme_tachy" not in run_rules(beats).names


def test_when_the_detectors_disagree_no_rate_is_shown_and_the_monitor_says_so():
    results = run_rules([*steady(0, 20), *steady(20, 50, 75, disputed=True)])
    assert results.names == {"noise"}
    assert results.times("noise")[0] < 29
    assert (results.vitals[20].hr, results.vitals[40].hr) == (75, None)


def test_limits_can_be_moved_and_alarms_turned_off():
    assert run_rules(steady(0, 30, 100), tachy_bpm=90).names == {"tachy"}
    results = run_rules(steady(0, 30, 100), tachy_bpm=90, off=["tachy"])
    assert not results.names
    assert results.vitals[20].rhythm == "tachycardia"


def test_svt_lasts_as_long_as_its_rate_whatever_the_labels():
    run = *steady(20, 24, 180, "S"), *steady(24, 40, 180)
    results = run_rules([*steady(0, 20), *run, *steady(40, 60)])
    assert results.times("svt")[0] < 24
    assert 39 < results.times("svt", "end")[0] < 45


def test_a_fast_rhythm_of_normal_beats_is_not_svt():
    assert "svt" not in run_rules(steady(0, 30, 170)).names
