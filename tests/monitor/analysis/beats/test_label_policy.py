import numpy as np
import pytest

from monitor.analysis.beats.label_policy import LabelPolicy, adjust_odds

S, DOUBTFUL, V = (0, 1, 0, 0, 0, 0), (0.7, 0.3, 0, 0, 0, 0), (0.1, 0, 0.9, 0, 0, 0)


def labels(policy, *beats):
    return "".join(policy.choose(index, rating, 0).label for index, rating in beats)


def test_one_s_label_does_not_raise_the_odds_of_the_next():
    assert labels(LabelPolicy(), (0, S), (150, S), (300, DOUBTFUL), (450, DOUBTFUL)) == "SSNN"


@pytest.mark.parametrize("rating", [S, DOUBTFUL, V, (0.1, 0.2, 0.5, 0.1, 0, 0.1)])
def test_p_is_the_probability_of_the_label_that_is_given(rating):
    decision = LabelPolicy().choose(0, rating, 0)
    share = rating["NSVFQ".index(decision.label)] / sum(rating[:-1])
    assert decision.p == pytest.approx(share, abs=0.001)


def test_an_abnormal_beat_in_noise_is_q_but_not_paced():
    decision = LabelPolicy().choose(0, V, 0.8)
    assert (decision.label, decision.p, decision.paced) == ("Q", 0.8, False)


@pytest.mark.parametrize(
    ("rating", "label", "p"),
    [((0, 0, 0.75, 0, 0, 0.25), "Q", 0.667), ((0.75, 0, 0, 0, 0, 0.25), "N", 1)],
)
def test_a_doubtful_deflection_raises_no_alert(rating, label, p):
    assert LabelPolicy().choose(0, rating, 0)[:2] == (label, p)


def test_what_is_no_beat_starts_no_interval():
    policy = LabelPolicy()
    policy.choose(0, V, 0)
    assert policy.choose(100, (0.4, 0, 0, 0, 0, 0.6), 0) is None
    assert policy.choose(360, V, 0).rr == 1


def adjusted(rating, spike_height=1.0, credible=True, noise=0.0):
    (result,) = adjust_odds(*(np.array([each]) for each in (rating, spike_height, credible, noise)))
    assert result.sum() == pytest.approx(1)
    return result


def test_no_beat_is_paced_without_a_spike():
    rating = 0.15, 0, 0.05, 0, 0.8, 0
    assert adjusted(rating) == pytest.approx(rating)
    assert adjusted(rating, spike_height=0.1) == pytest.approx((0.75, 0, 0.25, 0, 0, 0))


def test_a_candidate_that_is_not_credible_is_no_beat():
    assert adjusted((1.0, 0, 0, 0, 0, 0), credible=False)[-1] == 1


def test_an_even_chance_is_a_beat_only_in_clean_signal():
    rating = 0.5, 0, 0, 0, 0, 0.5
    assert adjusted(rating)[-1] < 0.5 < adjusted(rating, noise=1.0)[-1]
