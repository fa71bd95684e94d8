import json
import re
import tracemalloc
from itertools import pairwise

import numpy as np
import onnx
import pytest

from monitor import Analyzer, InputError
from monitor.analysis.beat_inputs import COLUMNS
from monitor.analysis.model import Model, shipped_model
from monitor.analysis.signal_inputs import FEATURES
from replay.splits import DS2, NSTDB_TEST, PACED_TEST, SVDB_TEST
from tests.monitor.parts import until
from tests.monitor.runtime.parts import INFO, Script, ecg, watched
from trainer.recordings.folds import LUDB_TEST


def altered(folder, **changes):
    graph = onnx.load(shipped_model().path)
    stored = {entry.key: entry.value for entry in graph.metadata_props}
    stored |= {f"ecgmon.{key}": json.dumps(value) for key, value in changes.items()}
    onnx.helper.set_model_props(graph, {k: v for k, v in stored.items() if v != "null"})
    onnx.save(graph, folder / "altered.onnx")
    return folder / "altered.onnx"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": None}, "must have one input"),
        ({"format_version": 2}, "model format 2"),
        ({"rate": 250}, "made for 250 Hz"),
        ({"window": "wide"}, "damaged"),
        ({"classes": None}, "damaged"),
        ({"classes": list("VSNFQx")}, "its classes are V, S, N"),
        ({"input_kind": "other"}, "input kind is 'other'"),
    ],
)
def test_wrong_metadata_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        Analyzer(360, model=altered(tmp_path, **changes))


def test_files_that_are_no_classifier_are_refused(tmp_path):
    (tmp_path / "empty.onnx").touch()
    (tmp_path / "cut.onnx").write_bytes(shipped_model().path.read_bytes()[:5000])
    for path, message in [
        (tmp_path / "missing.onnx", "cannot read"),
        (tmp_path, "cannot read"),
        (tmp_path / "empty.onnx", "not an ONNX model"),
        (tmp_path / "cut.onnx", "not an ONNX model"),
        (shipped_model("signal").path, "not a beat classifier"),
    ]:
        with pytest.raises(InputError, match=message):
            Analyzer(360, model=path)


@pytest.mark.parametrize("name", ["default", "signal"])
def test_shipped_models_are_small_and_never_saw_a_test_record(name):
    model = shipped_model(name)
    assert model.path.stat().st_size < 2_000_000
    assert "mitdb/208" in model.info.training_records
    assert not {*DS2, *SVDB_TEST, *NSTDB_TEST, *PACED_TEST, *LUDB_TEST} & {
        *model.info.training_records
    }


@pytest.mark.parametrize("name", ["default", "signal"])
def test_shipped_models_saw_only_the_odd_hand_held_recordings(name):
    records = shipped_model(name).info.training_records
    assert {int(each[-5:]) % 2 for each in records if each.startswith("challenge-2017")} == {1}


@pytest.mark.parametrize("name", ["default", "signal"])
def test_shipped_models_say_how_they_were_made(name):
    made_by = shipped_model(name).info.made_by
    assert made_by["command"].startswith("ecgmon-train ")
    assert re.fullmatch("[0-9a-f]{7,}", made_by["commit"])
    assert made_by["data"]


@pytest.mark.parametrize(
    ("name", "unit", "width"), [("signal", 6, FEATURES), ("default", 1, COLUMNS)]
)
def test_a_bed_gets_the_same_bits_in_any_batch_and_in_pieces_of_any_length(name, unit, width):
    rng, model = np.random.default_rng(0), shipped_model(name)
    inputs = {"frames": 0.1 * rng.normal(size=(3, 120 * unit, width)).astype(np.float32)}
    if name == "default":
        inputs = {"beats": inputs["frames"], "admitted": (rng.random((3, 120)) < 0.9).astype("f4")}
    whole, state, pieces = (
        model.step(state=model.blank_state().repeat(3, 0), **inputs),
        model.blank_state(),
        [],
    )
    for start, stop in pairwise(unit * np.array([0, 1, 2, 5, 22, 23, 119, 120])):
        pieces.append(
            model.step(state=state, **{key: each[1:2, start:stop] for key, each in inputs.items()})
        )
        state = pieces[-1].pop("next_state")
    for key in pieces[0]:
        assert np.array_equal(np.concatenate([each[key] for each in pieces], 1), whole[key][1:2]), (
            key
        )


def test_a_model_with_nan_weights_is_refused_at_the_start(tmp_path):
    graph = onnx.load(shipped_model().path)
    weights = max(graph.graph.initializer, key=lambda each: len(each.raw_data))
    weights.raw_data = np.full(len(weights.raw_data) // 4, np.nan, np.float32).tobytes()
    for each in graph.graph.initializer:
        if list(each.dims) == [6]:
            each.raw_data = np.full(6, np.nan, np.float32).tobytes()
    onnx.save(graph, tmp_path / "nan.onnx")
    with pytest.raises(InputError, match="not finite; its weights may be damaged"):
        Analyzer(360, model=tmp_path / "nan.onnx")


async def test_an_output_that_is_not_finite_later_raises_analysis_failed():
    async def damage():
        await until(lambda: seen.beats())
        analyzers[0]._core._labeller.state[:] = np.nan

    def make(bed, fs, start):
        analyzers.append(Analyzer(fs, bed=bed, start=start))
        return analyzers[-1]

    analyzers = []
    ward, seen = watched(Script(INFO, *ecg(0, 5), damage, *ecg(5, 10)), make=make)
    await ward.run()
    assert "default.onnx gives values that are not finite" in seen.alarms("analysis_failed")[0].text


def test_a_huge_file_is_refused_without_being_read(tmp_path):
    with (tmp_path / "huge.onnx").open("wb") as file:
        file.truncate(3 << 30)
    with pytest.raises(InputError, match="too large: the limit is 500 MB"):
        Analyzer(360, model=tmp_path / "huge.onnx")


def test_loading_a_model_reserves_no_more_memory_than_its_size_needs():
    path = shipped_model().path
    tracemalloc.start()
    try:
        Model(path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 20_000_000
