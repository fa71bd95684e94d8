import json

import pytest

from monitor.analysis.model import Model
from trainer.cli import RECIPES, main

RECORDS = ["mitdb/106", "mitdb/119", "mitdb/220"]


def train(folder, recipe, *options, steps=20):
    common = ["--strips", "2", "--steps", str(steps), "--work", str(folder), "--records", *RECORDS]
    common += ["--hand-held", "6", *([] if recipe == "gate" else ["--beat-times", "incartdb"])]
    return main([recipe, *common, *map(str, options)])


def test_a_trained_classifier_runs_in_the_monitor(data, tmp_path):
    path = tmp_path / "mine.onnx"
    options = "--members", 1, "--report-on", "mitdb/116", "--out", path
    assert train(tmp_path, "default", *options, steps=200) == 0
    assert Model(path).info.training_records[:3] == tuple(RECORDS)
    assert "106 119 220" in path.with_suffix(".md").read_text()
    assert min(Model(path).info.scores[side]["V"] for side in ("se", "ppv")) > 80


def test_the_gate_trains(data, tmp_path):
    assert train(tmp_path, "gate", "--out", tmp_path / "gate.onnx") == 0
    assert Model(tmp_path / "gate.onnx").info.classes[0] == "beat"


def test_validation_stores_scores_and_draws_mistakes(data, tmp_path):
    options = (
        "--variants",
        "undersample",
        "--seeds",
        1,
        "--plot",
        tmp_path,
        "--out",
        tmp_path / "v.json",
    )
    assert train(tmp_path, "validate", *options) == 0
    assert json.loads((tmp_path / "v.json").read_text())["f1"]["undersample"][0]["mitdb QRS"] > 30
    assert list(tmp_path.glob("mitdb-*.png"))


def test_too_few_examples_for_a_sampler_are_refused(data, tmp_path, capsys):
    assert train(tmp_path, "validate", "--variants", "smote") == 2
    assert "smote cannot balance classes of" in capsys.readouterr().err


def test_the_papers_split_counts_every_test_beat(data, tmp_path):
    options = ["--steps", "20", "--records", "mitdb/119", "--work", str(tmp_path)]
    assert main(["same-patients", *options, "--out", str(tmp_path / "r.json")]) == 0
    matrix = json.loads((tmp_path / "r.json").read_text())["test"]["matrix"]
    assert sum(map(sum, matrix)) == pytest.approx(1986 / 5, abs=1)


@pytest.mark.parametrize("recipe", ["default", "gate", "validate"])
def test_test_records_are_refused(recipe, tmp_path, capsys):
    assert main([recipe, "--records", "mitdb/100", "--work", str(tmp_path)]) == 2
    assert "mitdb/100: not among the training records" in capsys.readouterr().err


def test_list_names_every_recipe(capsys):
    assert main(["list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(RECIPES)
