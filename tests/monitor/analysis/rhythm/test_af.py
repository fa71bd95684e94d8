import numpy as np
import pytest

from monitor.analysis.model import shipped_model
from monitor.analysis.rhythm.af import AfDetector


class Counted:
    calls = 0

    def run(self, inputs):
        self.calls += 1
        return shipped_model("af").run(inputs)


def follow(rows, guesses):
    detector, said = AfDetector(model := Counted()), []
    for place, row in enumerate(rows):
        detector.add(*row, guesses[place + 1 :])
        said.append(detector.present)
    return said, model.calls


@pytest.mark.parametrize(("guess", "most_calls"), [("right", 6), ("flawed", 20), ("wrong", 62)])
def test_a_guess_at_the_coming_intervals_saves_calls_and_changes_no_rating(guess, most_calls):
    spread = np.repeat([0.01, 0.25, 0.01, 0.25], 100)
    rows = [(rr, False) for rr in (0.7 * np.random.default_rng(0).lognormal(0, spread)).tolist()]
    guesses = {
        "right": rows,
        "flawed": [(rr, place % 50 == 0) for place, (rr, _) in enumerate(rows)],
        "wrong": rows[::-1],
    }
    plain, plain_calls = follow(rows, [])
    said, calls = follow(rows, guesses[guess])
    assert np.count_nonzero(np.diff(plain)) == 3
    assert said == plain
    assert calls <= most_calls <= plain_calls
