import pytest

from tests.monitor.analysis.rules.parts import during, found, run_rules, sequence, steady

RUNS = {"couplet", "v_run", "vt", "vf"}


def run_of(count, bpm):
    return [*steady(0, 20), *sequence("V" * count + "N" * 15, run_bpm=bpm)]


@pytest.mark.parametrize(
    ("count", "bpm", "name"),
    [
        (2, 160, "couplet"),
        (3, 160, "v_run"),
        (4, 160, "v_run"),
        (5, 160, "vt"),
        (5, 105, "vt"),
        (9, 95, "v_run"),
    ],
)
def test_a_run_gets_the_one_alarm_that_fits_it(count, bpm, name):
    results = run_rules(run_of(count, bpm))
    assert results.names & RUNS == {name}
    assert len(results.times("v_beat", "once")) == count


@pytest.mark.parametrize("limits", [{"vt_beats": 12}, {"vt_bpm": 180}], ids=str)
def test_the_limits_of_vt_can_be_moved(limits):
    assert run_rules(run_of(9, 160), **limits).names & RUNS == {"v_run"}


@pytest.mark.parametrize(
    ("chances", "vt"), [((0.4, 1, 1, 1, 1), True), ((1, 1, 0.02, 1, 1), False), ((0.4,) * 5, False)]
)
def test_a_doubtful_beat_does_not_hide_vt_but_a_normal_one_ends_the_run(chances, vt):
    run = [found(20.4 + 0.4 * place, ventricular=p) for place, p in enumerate(chances)]
    assert ("vt" in run_rules([*steady(0, 20), *run]).names) is vt


def test_a_long_vt_is_one_alarm_that_normal_beats_resolve():
    results = run_rules([*steady(0, 20), *steady(20, 50, 125, "V"), *steady(50, 70)])
    assert len(results.times("vt")) == 1
    assert 52 < results.times("vt", "end")[0] < 56
    assert "pvc_rate" not in results.names


def test_v_beats_in_unreadable_signal_are_not_vt():
    beats = [*steady(0, 20), *steady(20, 35, 150, "V"), *steady(35, 50)]
    results = run_rules(beats, during(20, 35.2, unreadable=1, swing=1))
    assert results.names & {"noise", "vt"} == {"noise"}


def test_a_run_that_no_beat_follows_is_reported():
    assert run_rules([*steady(0, 20), *sequence("VVV")], until=30).times("v_run")[0] < 27


def test_vf_has_no_beats_rate_or_noise():
    beats = [*steady(0, 20), *steady(20, 35, 80, "V"), *steady(35, 55)]
    results = run_rules(beats, during(20, 35, vf=1, swing=1))
    assert 23 < results.times("vf")[0] <= 25
    assert not results.names & {"noise", "asystole", "pause"}
    assert not results.labels(26, 34)
    assert results.vitals[30].hr is None
    assert results.vitals[50].rhythm == "regular"


def test_two_seconds_that_look_like_vf_raise_nothing():
    assert not run_rules([*steady(0, 20), *steady(22, 40)], during(20.2, 22.2, vf=1)).names


@pytest.mark.parametrize(
    ("before", "qrs_s", "wide"), [([], 0.15, True), ([], 0.09, False), (steady(0, 10), 0.15, False)]
)
def test_wide_tachy_takes_broad_beats_and_no_usual_beat(before, qrs_s, wide):
    start = 10 if before else 0
    results = run_rules([*before, *steady(start, start + 15, 115)], qrs_s=qrs_s)
    assert results.names == ({"wide_tachy"} if wide else set())
