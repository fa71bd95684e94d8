import argparse
from pathlib import Path

import numpy as np
import pytest

from monitor.analysis.model import Model, shipped_model
from monitor.analysis.rhythm import af, readability, waveform
from replay.splits import DS2, NSTDB_TEST, PACED_TEST, SVDB_TEST
from trainer.beat_times import read_series
from trainer.databases import hand_held_records
from trainer.folds import FOLDS
from trainer.rhythm import synthesis
from trainer.rhythm.folds import plan
from trainer.rhythm.intervals import Intervals
from trainer.rhythm.tracks import ORGANISED, TRACK_RATE_HZ, VF, Track, read_tracks
from trainer.rhythm.windows import IntervalSampler


def test_each_record_is_left_out_of_exactly_one_fold():
    records = [f"cudb/cu{number:02}" for number in range(10)]
    args = argparse.Namespace(folds=Path("folds"), output=Path("waveform.onnx"))
    *folds, (path, everything) = plan(args, records * 2)
    assert (path, everything) == (args.output, set(records))
    assert all(sum(record not in kept for _, kept in folds) == 1 for record in records)


@pytest.mark.parametrize(("name", "stage"), [("waveform", waveform), ("af", af)])
def test_the_networks_fit_their_stage_and_their_folds(name, stage):
    info = shipped_model(name).info
    assert (info.input_kind, info.classes) == (stage.INPUT_KIND, stage.CLASSES)
    assert not set(info.training_records) & {*DS2, *PACED_TEST, *SVDB_TEST, *NSTDB_TEST}
    folder = Path(__file__).parents[3] / "benchmarks/folds"
    folds = [Model(folder / f"{name}-{fold}.onnx").info.training_records for fold in range(FOLDS)]
    for record in info.training_records:
        if record.startswith(("vfdb", "cudb", "icu-alarms", "afdb")):
            assert any(record not in fold for fold in folds)


def test_the_noise_network_fits_its_stage():
    info = shipped_model("noise").info
    assert (info.input_kind, info.classes) == (readability.INPUT_KIND, readability.CLASSES)


@pytest.mark.parametrize("name", ["gate", "default", "noise", "af"])
def test_no_network_saw_a_hand_held_test_recording(data, name):
    trained_on = set(shipped_model(name).info.training_records)
    assert trained_on & set(hand_held_records())
    assert not trained_on & set(hand_held_records(test=True))


@pytest.mark.parametrize("make", [synthesis.rebuilt_rhythm, synthesis.standstill])
def test_the_shipped_network_agrees_with_freshly_drawn_examples(make):
    rng = np.random.default_rng(99)
    no_beats = Track("none", np.zeros(1, np.float32), np.zeros(1, np.uint8), np.zeros(1, int), "?")
    rows, bits = zip(
        *(make(synthesis.beats_of(no_beats, rng), rng) for _ in range(100)), strict=True
    )
    inputs = waveform.network_input(waveform.remove_wander(np.array(rows)))
    given = shipped_model("waveform").run(inputs).argmax(axis=1)
    assert np.mean(np.array(bits) >> given & 1) > 0.85


def test_cudb_brackets_mark_vf(data):
    [track] = read_tracks("cudb/cu01", data / "cudb/cu01")
    assert track.allowed[100 * TRACK_RATE_HZ] & ORGANISED
    assert track.allowed[300 * TRACK_RATE_HZ] == VF


def test_af_is_read_from_the_rhythm_notes(data):
    series = read_series("mitdb/201", data / "mitdb/201")
    assert series.intervals[series.af].sum() == pytest.approx(606, abs=5)


def test_interval_windows_are_labelled_by_their_rhythm():
    rng = np.random.default_rng(0)

    def series(record, intervals, is_af):
        rows = np.array([af.interval(rr, False) for rr in intervals], np.float32)
        return Intervals(record, rows, np.full(500, "N"), np.full(500, is_af), np.ones(500, bool))

    steady = series("afdb/a", np.full(500, 0.8), False)
    chaotic = series("afdb/b", rng.uniform(0.4, 1.1, 500), True)
    inputs, classes = IntervalSampler([steady, chaotic], rng).draw(300)
    assert np.mean(shipped_model("af").run(inputs).argmax(axis=1) == classes) > 0.9
