"""Users' own classifiers."""

import re
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper

from monitor import Analyzer, InputError
from monitor.analysis.classifiers import load_model
from monitor.cli import main
from monitor.scoring.records import score_record
from replay.simulator import open_scenario

DESCRIPTION = """rate_hz = 250
samples_before = 50
samples_after = 70
scaling = "none"
classes = ["V", "N", "N"]
"""


def linear(folder, shape, weights, bias, last=None, kind=TensorProto.FLOAT):
    """Write a model that gives `weights @ input + bias`, and then perhaps one more operation."""
    dtype = helper.tensor_dtype_to_np_dtype(kind)
    nodes = [
        helper.make_node("Flatten", ["x"], ["f"]),
        helper.make_node("Gemm", ["f", "w", "b"], ["y"], transB=1),
    ]
    nodes.append(helper.make_node(last or "Identity", ["y"], ["z"]))
    constants = [
        numpy_helper.from_array(np.array(v, dtype), n) for n, v in (("w", weights), ("b", bias))
    ]
    ends = (
        helper.make_tensor_value_info("x", kind, shape),
        helper.make_tensor_value_info("z", kind, None),
    )
    graph = helper.make_graph(nodes, "own", ends[:1], ends[1:], constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    onnx.save(model, folder / "own.onnx")
    return folder / "own.onnx"


def always_s(folder, shape, classes=5, **options):
    length = max(size for size in shape if isinstance(size, int))
    return linear(folder, shape, np.zeros((classes, length)), 3.0 * np.eye(classes)[1], **options)


def beats_of(model, offset=0.0):
    analyzer = Analyzer(360, model=model)
    events = analyzer.feed(open_scenario("normal?duration=10").read() + offset) + analyzer.flush()
    return [event for event in events if event.type == "beat"]


@pytest.mark.parametrize("shape", [("n", 187), ("n", 186, 1), (1, 1, 188), (1, 187, 1)], ids=str)
@pytest.mark.parametrize("last", [None, "Softmax", "LogSoftmax"])
def test_a_kaggle_model_just_works_with_logits_or_probabilities(tmp_path, shape, last):
    beats = beats_of(always_s(tmp_path, shape, last=last))
    assert len(beats) == len(beats_of(None))
    assert {(beat.label, beat.p) for beat in beats} == {("S", 0.834)}


def test_four_classes_and_doubles_work_too(tmp_path):
    model = always_s(tmp_path, ("n", 187), 4, kind=TensorProto.DOUBLE)
    assert {beat.label for beat in beats_of(model)} == {"S"}


@pytest.mark.parametrize("command", ["analyze", "run --speed 0 --headless"])
def test_a_command_says_once_what_it_assumed(tmp_path, capfd, command):
    model = always_s(tmp_path, ("n", 187))
    assert (
        main(
            [*command.split(), "sim:normal?duration=5", "sim:vt?duration=5", "--model", str(model)]
        )
        == 0
    )
    assert capfd.readouterr().err.count("is taken to read the Kaggle beats") == 1


@pytest.mark.parametrize(("offset", "label"), [(0, "V"), (-5, "N")])
def test_a_described_window_has_the_r_peak_and_the_level_where_it_says(tmp_path, offset, label):
    # The first output is the sample at the R peak. It wins if that is above 0.7.
    model = linear(tmp_path, ("n", 120), np.eye(120)[[50, 0, 0]] * [[30], [0], [0]], [-21, 0, 0])
    model.with_suffix(".toml").write_text(DESCRIPTION)
    assert {beat.label for beat in beats_of(model, offset)} == {label}


def test_another_shape_is_refused_with_a_description_that_works(tmp_path):
    model = always_s(tmp_path, ("n", 260, 1))
    with pytest.raises(InputError, match=r"shape \('n', 260, 1\)") as refusal:
        load_model(model)
    model.with_suffix(".toml").write_text(str(refusal.value).split("like this:\n")[1])
    assert {beat.label for beat in beats_of(model)} == {"S"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("= 70", "= 71", r"50 \+ 71 samples, but the model takes 120"),
        ("= 70", "= 70.0", "samples_after must be a whole number"),
        ("= 250", '= "fast"', "rate_hz must be a number"),
        ('"none"', '"unit"', "scaling must be one of none"),
        ('"V", ', "", "each of the 3 outputs"),
        ("scaling", "scale", "scale is not a key"),
        ("rate_hz = 250", "", "rate_hz is missing"),
        ("rate_hz", "format_version = 2\nrate_hz", "it has format 2"),
        ("= 250", "250", "Expected '='"),
    ],
)
def test_a_wrong_description_is_refused_with_its_cause(tmp_path, old, new, message):
    model = always_s(tmp_path, ("n", 120), 3)
    model.with_suffix(".toml").write_text(DESCRIPTION.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_model(model)


def test_a_model_for_two_leads_is_refused(tmp_path):
    with pytest.raises(InputError, match="one beat of one lead"):
        load_model(linear(tmp_path, ("n", 2, 187), np.zeros((5, 374)), np.zeros(5)))


def test_the_manuals_model_trains_and_is_scored_on_new_patients(
    data, tmp_path, monkeypatch, capsys
):
    page = (Path(__file__).parents[3] / "docs" / "own-model.md").read_text()
    [code] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(re.sub("TRAINING = .*", 'TRAINING = "106 119 208"', code), {})
    Path("mine.toml").write_text(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0])
    capsys.readouterr()
    assert main(["score", "mitdb/221", "--model", "mine.onnx", "--json"]) == 0
    assert '"mitdb/221"' in capsys.readouterr().out
    assert score_record("mitdb/221", model="mine.onnx").comparison.beats("V").f1 > 50
