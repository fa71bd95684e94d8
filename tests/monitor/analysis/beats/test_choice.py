from monitor.analysis.beats.choice import Chooser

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
