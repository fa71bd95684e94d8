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
    "DS2": (DS2, {"QRS": (99.9, 99.9), "V": (95.5, 98.5), "S": (75, 78), "F": (48, 70)}),
    "DS2 without 232": ([name for name in DS2 if name != "mitdb/232"], {"S": (40, 46)}),
    "svdb": (SVDB_TEST, {"QRS": (99.9, 99.9), "V": (75, 96), "S": (81, 44)}),
    "nstdb": (NSTDB_TEST, {"QRS": (93.5, 89.8), "V": (80, 87)}),
    "paced": (PACED_TEST, {"Q": (57, 99), "V": (86, 98)}),
}

TO_REGAIN = pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="earlier networks met this floor, and these do not"
)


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


@TO_REGAIN
@pytest.mark.parametrize(
    ("name", "measure", "figure", "floor"),
    [
        ("DS2", "F", "se", 56),
        ("svdb", "V", "se", 76),
        ("svdb", "S", "ppv", 47),
        ("nstdb", "QRS", "ppv", 90.5),
    ],
)
def test_holter_floors_to_regain(data, name, measure, figure, floor):
    gross = total(map(comparison, FLOORS[name][0]))
    assert getattr(detection(gross, measure), figure) >= floor


def test_a_sure_label_does_not_wait_for_the_next_beat(data):
    delays = label_delays(Bench(), "mitdb/200")
    assert np.median(delays) <= 0.72
    assert np.percentile(delays, 99) <= 1.5


@cache
def hand_held_rows():
    return {title: float(value) for title, value in hand_held.measure(Bench())}


def test_hand_held_recordings(data):
    rows = hand_held_rows()
    assert rows["Normal recordings with an S, V or F alert, %"] <= 4
    assert rows["Normal recordings with `noise`, %"] <= 10
    assert rows["Noisy recordings with `noise`, %"] >= 80
    assert rows["Normal recordings with `vt`, `vf` or `asystole`, %"] <= 0.2
    assert rows["Beats of normal recordings labelled Q, %"] <= 1
    assert rows["Normal recordings with `af`, %"] <= 1
    assert rows["AF recordings with `af`, %"] >= 74
    assert rows["F1 of `af`, over all four classes"] >= 0.76


@TO_REGAIN
def test_hand_held_af_floors_to_regain(data):
    assert hand_held_rows()["AF recordings with `af`, %"] >= 77
    assert hand_held_rows()["F1 of `af`, over all four classes"] >= 0.79


def test_bedside_alarms_in_intensive_care(data):
    counts = dict(icu.measure(Bench()))["All: true raised; false avoided"]
    raised, avoided = map(int, re.findall(r"(\d+) of", counts))
    assert raised >= 136
    assert avoided >= 213


def test_intervals_agree_with_the_cardiologists_marks(data):
    errors = intervals.ludb_errors(Bench(), LUDB_TEST)
    for field, limit_ms in {"pr_ms": 6.6, "qrs_ms": 10.5, "qt_ms": 11.5}.items():
        assert intervals.mean_error(errors[field]) <= limit_ms, field
        assert errors[field].count(None) <= 0.15 * len(errors[field]), field
