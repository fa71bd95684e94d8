"""Floors on people whom the network has not seen, a little under docs/waves.md."""

import numpy as np
import pytest

from benchmarks.accuracy.robustness import CHANGES
from benchmarks.waves import detection, holter, intervals
from benchmarks.waves.running import analyse
from monitor.analysis.findings import FS
from monitor.analysis.model import shipped_model
from replay.splits import DS2, PACED_TEST, SVDB_TEST
from trainer.waves.marked import ludb_tracks
from trainer.waves.records import LUDB_TEST
from trainer.waves.rhythms import without_ventricles

MAX_ERRORS_MS = {"pr_ms": 8, "qrs_ms": 10, "qt_ms": 12}


def test_the_network_saw_no_test_record():
    trained_on = set(shipped_model("waves").info.training_records)
    assert not trained_on & {*LUDB_TEST, *DS2, *PACED_TEST, *SVDB_TEST}
    assert all(int(name[-5:]) % 2 for name in trained_on if name.startswith("challenge"))


@pytest.mark.parametrize(
    "change", [None, "Upside down", "125 Hz", "60 Hz hum, 0.5 mV peak to peak"]
)
def test_intervals(data, change):
    for field, errors in intervals.ludb_errors(data, LUDB_TEST, CHANGES.get(change)).items():
        assert intervals.mean_error(errors) <= MAX_ERRORS_MS[field]
        assert errors.count(None) <= 0.1 * len(errors)


def test_waves_are_found_in_every_lead(data):
    counts = detection.count(data, LUDB_TEST[::4])
    for kind, floor in {"P": 94, "QRS": 99.3, "T": 98}.items():
        assert detection.f1(counts["All waves", kind]) >= floor


def test_af_has_few_p_waves(data):
    with_p, with_pr = holter.p_waves_in_af(data, ["mitdb/221"])
    assert float(with_p) <= 10
    assert float(with_pr) <= 2


def test_rmssd_follows_the_reference_beats(data):
    errors = holter.rmssd_errors(data, "mitdb/103")
    assert len(errors) >= 25
    assert np.median(errors) <= 0.05


def test_real_p_waves_alone_are_seldom_complexes(data):
    rng, complexes, p_waves = np.random.default_rng(0), 0, 0
    for record in LUDB_TEST[::4]:
        for track in list(ludb_tracks(data / record))[::3]:
            cut = without_ventricles(track, 0, rng)
            result = analyse(1000 * cut.signal, FS, record)
            complexes += len(detection.delineated(result, "QRS"))
            p_waves += len(detection.delineated(result, "P"))
    assert p_waves > 150
    assert complexes <= 0.05 * p_waves
