"""Floors on the test records, a little under docs/accuracy.md."""

import re
from functools import cache

import numpy as np
import pytest

from benchmarks.accuracy import hand_held, intervals
from benchmarks.accuracy.bench import Bench
from benchmarks.accuracy.holter import detection, total
from benchmarks.alarms import icu
from benchmarks.alarms.timing import label_delays
from monitor.analysis.model import shipped_model
from monitor.scoring.records import score_record, was_trained_on
from replay.splits import DS2, NSTDB_TEST, PACED_TEST, SVDB_TEST
from trainer.recordings.folds import LUDB_TEST

FLOORS = {
    "DS2": (DS2, {"QRS": (99.9, 99.9), "V": (94, 98), "S": (45, 72), "F": (56, 68)}),
    "DS2 without 232": ([name for name in DS2 if name != "mitdb/232"], {"S": (37, 45)}),
    "svdb": (SVDB_TEST, {"QRS": (99.9, 99.9), "V": (76, 94.5), "S": (75, 47)}),
    "nstdb": (NSTDB_TEST, {"QRS": (92.9, 90.5), "V": (79, 86.5)}),
    "paced": (PACED_TEST, {"Q": (52, 99), "V": (84, 97)}),
}


@pytest.mark.parametrize("network", ["default", "signal"])
def test_no_test_record_trained_a_network(network):
    trained = shipped_model(network).info.training_records
    assert was_trained_on("mitdb/101", trained)
    assert not any(was_trained_on(x, trained) for x in (*DS2, *SVDB_TEST, *PACED_TEST, *LUDB_TEST))


@cache
def comparison(record):
    return score_record(record).comparison


@pytest.mark.parametrize("name", FLOORS)
def test_holter_records(data, name):
    records, floors = FLOORS[name]
    gross = total(map(comparison, records))
    for measure, (se, ppv) in floors.items():
        found = detection(gross, measure)
        assert (found.se >= se, found.ppv >= ppv) == (True, True), (measure, found)


def test_a_sure_label_does_not_wait_for_the_next_beat(data):
    delays = label_delays(Bench(), "mitdb/200")
    assert np.median(delays) <= 0.72
    assert np.percentile(delays, 99) <= 1.5


def test_hand_held_recordings(data):
    rows = {title: float(value) for title, value in hand_held.measure(Bench())}
    assert rows["Normal recordings with an S, V or F alert, %"] <= 4
    assert rows["Normal recordings with `noise`, %"] <= 10
    assert rows["Noisy recordings with `noise`, %"] >= 80
    assert rows["Normal recordings with `vt`, `vf` or `asystole`, %"] <= 0.2
    assert rows["Beats of normal recordings labelled Q, %"] <= 1
    assert rows["Normal recordings with `af`, %"] <= 1
    assert rows["AF recordings with `af`, %"] >= 77
    assert rows["F1 of `af`, over all four classes"] >= 0.79


def test_bedside_alarms_in_intensive_care(data):
    counts = dict(icu.measure(Bench()))["All: true raised; false avoided"]
    raised, avoided = map(int, re.findall(r"(\d+) of", counts))
    assert raised >= 136
    assert avoided >= 213


def test_intervals_agree_with_the_cardiologists_marks(data):
    errors = intervals.ludb_errors(Bench(), LUDB_TEST)
    for field, limit_ms in {"pr_ms": 7, "qrs_ms": 10.5, "qt_ms": 12.5}.items():
        assert intervals.mean_error(errors[field]) <= limit_ms, field
        assert errors[field].count(None) <= 0.15 * len(errors[field]), field
