"""The two drivers of stages that ask."""

import pytest

from monitor.analysis.steps import Stage, ask, run_alone, run_batched


class Divider:
    def __init__(self):
        self.batches = []

    def answer(self, dividend, divisors):
        self.batches.append((dividend, *divisors))
        return [dividend / divisor for divisor in divisors]

    def work(self, results, *requests):
        try:
            for stage, dividend, divisor in requests:
                results.append((yield from ask(stage, self.answer, dividend, divisor)))
        except ZeroDivisionError:
            results.append("failed")


def test_a_lone_bed_gets_its_answer_or_its_error():
    assert run_alone(ask(Stage.GATE, Divider().answer, 6, 3)) == 2
    with pytest.raises(ZeroDivisionError):
        run_alone(ask(Stage.GATE, Divider().answer, 6, 0))


def test_beds_catch_up_with_each_other_and_share_a_batch_only_if_they_share_the_model():
    divider, results = Divider(), ([], [], [], [])
    run_batched(
        [
            divider.work(results[0], (Stage.WAVEFORM, 12, 1)),
            divider.work(results[1], (Stage.GATE, 6, 2), (Stage.WAVEFORM, 12, 3)),
            divider.work(results[2]),
            divider.work(results[3], (Stage.WAVEFORM, 20, 4)),
        ]
    )
    assert results == ([12], [3, 4], [], [5])
    assert divider.batches == [(6, 2), (12, 1, 3), (20, 4)]


def test_an_error_in_a_batch_reaches_only_the_bed_that_caused_it():
    divider, results = Divider(), ([], [], [])
    run_batched(
        divider.work(own, (Stage.GATE, 6, divisor), (Stage.LABELS, 8, 2))
        for own, divisor in zip(results, (1, 0, 3), strict=True)
    )
    assert results == ([6, 4], ["failed"], [2, 4])
