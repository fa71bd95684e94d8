"""The models of earlier releases label about as well as they did."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from monitor import Analyzer
from monitor.scoring import Comparison
from monitor.scoring.records import score_record
from replay.simulator import open_scenario

STORED = Path(__file__).parents[2] / "released" / "stored"
MODELS = STORED / "default.onnx", STORED / "second" / "default.onnx"


@pytest.mark.parametrize("model", MODELS, ids=["patient-relative-2", "patient-relative-3"])
def test_accuracy_floor(data, model):
    records = "mitdb/200", "svdb/801"
    gross = sum((score_record(name, model=model).comparison for name in records), Comparison())
    assert gross.qrs.f1 > 99.7
    assert gross.beats("V").f1 > 95
    assert gross.beats("S").f1 > 55


def test_cutting_changes_nothing_and_a_gap_loses_no_label():
    signal = open_scenario("demo?duration=60").read()
    signal[7000:7300] = np.nan

    def events(chunks):
        analyzer = Analyzer(360, model=MODELS[1])
        found = [event for chunk in chunks for event in analyzer.feed(chunk)] + analyzer.flush()
        return [replace(event, at=0) for event in found]

    whole = events([signal])
    assert events(np.array_split(signal, 333)) == whole
    assert {event.label for event in whole if event.type == "beat"} >= set("NSV")
