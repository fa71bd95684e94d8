"""Floors on the test records, a little under docs/accuracy.md."""

import numpy as np
import pytest

from benchmarks.accuracy import hand_held
from benchmarks.accuracy.holter import detection, total
from monitor.scoring.records import score_record
from replay.splits import DS2, NSTDB_TEST, PACED_TEST, SVDB_TEST
from trainer.databases import hand_held_records

FLOORS = {
    "DS2 without 232": (
        [name for name in DS2 if name != "mitdb/232"],
        {"QRS": (99.8, 99.9), "V": (93, 96), "S": (31, 43), "F": (62, 55)},
    ),
    "svdb": (SVDB_TEST, {"QRS": (99.85, 99.9), "V": (91, 95), "S": (67, 52)}),
    "nstdb": (NSTDB_TEST, {"QRS": (93.3, 91), "V": (73, 92)}),
    "paced": (PACED_TEST, {"Q": (92, 99), "V": (95, 97)}),
}


@pytest.mark.parametrize("name", FLOORS)
def test_holter_records(data, name):
    records, floors = FLOORS[name]
    gross = total(score_record(record).comparison for record in records)
    for measure, (se, ppv) in floors.items():
        found = detection(gross, measure)
        assert (found.se >= se, found.ppv >= ppv) == (True, True), (measure, found)


def test_a_sure_label_does_not_wait_for_the_next_beat(data):
    delays = score_record("mitdb/200", measure_delay=True).delays
    assert np.median(delays) <= 0.72
    assert np.percentile(delays, 99) <= 1.5


def counted(kinds):
    records = hand_held_records(test=True)
    return hand_held.count(name for name, kind in records.items() if kind in kinds)


def test_normal_hand_held_recordings_seldom_raise_anything(data):
    normal = counted("N")
    assert normal["S, V or F alert"] <= 0.06 * normal["recordings"]
    assert normal["`noise`"] <= 0.1 * normal["recordings"]
    assert normal["`af`"] <= 0.01 * normal["recordings"]
    assert normal["`vt`, `vf` or `asystole`"] <= 1
    assert normal["q_beats"] <= 0.04 * normal["beats"]


@pytest.mark.parametrize(("kind", "column", "share"), [("A", "`af`", 0.72), ("~", "`noise`", 0.8)])
def test_af_and_noise_are_found_in_half_a_minute(data, kind, column, share):
    counts = counted(kind)
    assert counts[column] >= share * counts["recordings"] > 0
