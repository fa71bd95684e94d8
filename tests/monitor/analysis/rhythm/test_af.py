import numpy as np
import pytest

from monitor.analysis.model import shipped_model
from monitor.analysis.rhythm.af import AfDetector, interval


class Counted:
    calls = 0

    def run(self, inputs):
        self.calls += 1
        return shipped_model("af").run(inputs)


def follow(rows, guesses):
    detector, said = AfDetector(model := Counted()), []
    for place, row in enumerate(rows):
        detector.add(row, guesses[place + 1 :])
        said.append(detector.present)
    return said, model.calls


@pytest.mark.parametrize(("guess", "most_calls"), [("right", 6), ("flawed", 20), ("wrong", 65)])
def test_a_guess_at_the_coming_intervals_saves_calls_and_changes_no_rating(guess, most_calls):
    spread = np.repeat([0.01, 0.25, 0.01, 0.25], 100)
    intervals = (0.7 * np.random.default_rng(0).lognormal(0, spread)).tolist()
    rows = [interval(rr, False) for rr in intervals]
    guesses = {
        "right": rows,
        "flawed": [interval(rr, place % 50 == 0) for place, rr in enumerate(intervals)],
        "wrong": rows[::-1],
    }
    plain, plain_calls = follow(rows, [])
    said, calls = follow(rows, guesses[guess])
    assert np.count_nonzero(np.diff(plain)) == 3
    assert said == plain
    assert calls <= most_calls <= plain_calls


@pytest.mark.parametrize(
    ("p_evidence", "af"), [((0, 0, 0.1, 0.1), True), ((1, 0.95, 1, 0.8), False)]
)
def test_p_waves_decide_between_af_and_an_uneven_sinus_rhythm(p_evidence, af):
    intervals = 0.9 * np.random.default_rng(0).lognormal(0, 0.1, 30)
    said, _ = follow([interval(rr, False, p_evidence) for rr in intervals.tolist()], [])
    assert said[-1] is af
