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


def shrunk(t):
    return 0.2 if t > 20.1 else 1


@pytest.mark.parametrize("stray", [[23], [22.2, 23], [22.2, 23, 26, 29]], ids=str)
def test_stray_small_waves_in_a_standstill_do_not_delay_asystole(stray):
    beats = [*steady(0, 20), *map(found, stray)]
    assert run_rules(beats, until=32, size=shrunk).times("asystole") == [24.4]
    assert run_rules(beats, until=32).times("asystole") != [24.4]


@pytest.mark.parametrize(("p", "start"), [(0.6, 25.4), (1, 27.8)])
def test_a_doubtful_small_wave_does_not_join_the_next_ones_to_the_rhythm(p, start):
    beats = [*steady(0, 20), found(21, p=p), found(22.4), found(23.4)]
    assert run_rules(beats, until=32, size=shrunk).times("asystole") == [start]


def test_steady_small_beats_are_no_asystole_even_if_all_are_doubtful():
    assert "asystole" not in run_rules([*steady(0, 20), *steady(20, 50, p=0.6)], size=shrunk).names


@pytest.mark.parametrize(("resumes", "names"), [(20, set()), (21.4, {"pause"})])
def test_the_steady_beats_of_an_ecg_that_has_shrunk_are_no_asystole(resumes, names):
    assert run_rules([*steady(0, 20), *steady(resumes, 50)], size=shrunk).names == names


def test_small_beats_in_a_row_resolve_asystole():
    [end] = run_rules(standstill(), size=shrunk).times("asystole", "end")
    assert end < 35
