import numpy as np
import pytest

from monitor.analysis.beats.choice import Chooser, temper

S, DOUBTFUL, V = (0, 1, 0, 0, 0, 0), (0.7, 0.3, 0, 0, 0, 0), (0.1, 0, 0.9, 0, 0, 0)


def labels(chooser, *beats):
    return "".join(chooser.choose(index, rating, 0).label for index, rating in beats)


def test_a_run_goes_on_only_while_it_keeps_its_pace():
    beats = (0, S), (150, S), (300, DOUBTFUL), (600, DOUBTFUL)
    assert labels(Chooser(), *beats) == "SSSN"
    assert labels(Chooser(follows_runs=False), *beats) == "SSNN"


def test_an_abnormal_beat_in_noise_is_q_but_not_paced():
    choice = Chooser().choose(0, V, 0.8)
    assert (choice.label, choice.p, choice.paced) == ("Q", 0.8, False)


def test_what_is_no_beat_starts_no_interval():
    chooser = Chooser()
    chooser.choose(0, V, 0)
    assert chooser.choose(100, (0.4, 0, 0, 0, 0, 0.6), 0) is None
    assert chooser.choose(360, V, 0).rr == 1


def test_doubtful_beats_at_a_steady_pace_start_no_run():
    beats = ((200 * number, (0.45, 0.55, 0, 0, 0, 0)) for number in range(30))
    assert labels(Chooser(), *beats)[2:] == "N" * 28


def tempered(rating, spikiness=1.0, credible=True, noise=0.0):
    (result,) = temper(*(np.array([each]) for each in (rating, spikiness, credible, noise)))
    assert result.sum() == pytest.approx(1)
    return result


def test_no_beat_is_paced_without_a_spike():
    rating = 0.15, 0, 0.05, 0, 0.8, 0
    assert tempered(rating) == pytest.approx(rating)
    assert tempered(rating, spikiness=0.1) == pytest.approx((0.75, 0, 0.25, 0, 0, 0))


def test_a_candidate_that_is_not_credible_is_no_beat():
    assert tempered((1.0, 0, 0, 0, 0, 0), credible=False)[-1] == 1


def test_an_even_chance_is_a_beat_only_in_clean_signal():
    rating = 0.5, 0, 0, 0, 0, 0.5
    assert tempered(rating)[-1] < 0.5 < tempered(rating, noise=1.0)[-1]
