import pytest

from tests.monitor.analysis.rules.parts import during, found, run_rules, steady


def standstill(length=10.0, onset=20.0):
    return [*steady(onset - 20, onset), *steady(onset + length - 0.8, onset + length + 15)]


@pytest.mark.parametrize("limit", [2.5, 4, 7])
def test_asystole_comes_within_0_6_s_of_its_limit_and_three_beats_resolve_it(limit):
    results = run_rules(standstill(), asystole_s=limit)
    [start], [end] = results.times("asystole"), results.times("asystole", "end")
    assert 20.39 + limit <= start <= 20.61 + limit
    assert 32 < end < 33
    assert results.names == {"pause", "asystole"}
    assert (results.vitals[29].rhythm, results.vitals[29].hr) == ("asystole", None)


def test_a_readable_signal_without_any_beat_is_asystole():
    assert run_rules([], until=10).times("asystole") == [4.4]


def test_an_unreadable_signal_without_any_beat_is_a_technical_alarm():
    results = run_rules([], during(-1, 99, unreadable=1), until=10)
    assert results.names == {"noise", "low_signal"}


@pytest.mark.parametrize(("length", "names"), [(1.9, set()), (2.05, {"pause"}), (3.9, {"pause"})])
def test_a_single_pause_is_no_high_alarm(length, names):
    assert run_rules(standstill(length)).names == names


@pytest.mark.parametrize("onset", [20, 20.05, 20.1, 20.15])
def test_asystole_that_a_beat_has_just_ended_is_still_reported(onset):
    assert len(run_rules(standstill(4.05, onset)).times("asystole")) == 1


@pytest.mark.parametrize(
    ("length", "noisy_s", "names"), [(3, 1.2, set()), (3, 2.8, {"noise"}), (10, 9.8, {"noise"})]
)
def test_beats_that_noise_may_hide_are_no_pause(length, noisy_s, names):
    ticks = during(20.2, 20.2 + noisy_s, unreadable=1, swing=1)
    assert run_rules(standstill(length), ticks).names == names


@pytest.mark.parametrize("beats", [[], steady(20, 40)], ids=["no beats", "false beats"])
def test_a_flat_line_is_asystole_whatever_the_networks_say(beats):
    ticks = during(20, 99, unreadable=1, swing=0.005)
    [start] = run_rules([*steady(0, 20), *beats], ticks, until=40).times("asystole")
    assert start < 25.1


def test_an_unreadable_line_that_drifts_far_is_not_flat():
    ticks = during(20, 99, unreadable=1, swing=0.005, low=0, high=0.8)
    assert run_rules(steady(0, 20), ticks, until=40).names == {"noise"}


def test_asystole_goes_on_in_a_quiet_line_that_the_network_comes_to_doubt():
    results = run_rules(steady(0, 20), during(30, 99, unreadable=1), until=90)
    assert results.times("asystole", "end") == [90]
    assert "noise" not in results.names


def test_one_escape_beat_does_not_resolve_asystole():
    results = run_rules([*steady(0, 20), found(28)], until=40)
    assert results.times("asystole", "end") == [40]


def test_a_still_line_far_from_the_baseline_is_a_lead_off():
    results = run_rules(standstill(), during(20.2, 29.4, low=5, high=5.005, swing=0.002))
    assert results.names == {"lead_off"}
    assert results.vitals[27].quality == "lead_off"
