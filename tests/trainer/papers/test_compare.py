import argparse
import importlib
import shutil
from pathlib import Path

import numpy as np
import pytest

from benchmarks.tables import ROOT
from monitor import Analyzer, Beat
from monitor.analysis.classifiers import load_model
from monitor.analysis.paper_inputs import beat_encoder
from monitor.scoring import pair_beats
from replay.errors import InputError
from replay.readers import open_recording
from replay.splits import DS1
from trainer.cli import main
from trainer.papers import compare, document
from trainer.papers.compare import kept_results
from trainer.papers.evaluation import score_live
from trainer.papers.published import HEADLINES, SYSTEMS
from trainer.papers.settings import Settings
from trainer.papers.table import load_table

MODELS = ROOT / "models/papers"
RESULTS = kept_results(MODELS / "results")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "docs").mkdir()
    (tmp_path / "models/papers").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copy(ROOT / "docs/papers.md", "docs"))


def test_the_documents_show_the_kept_results():
    text = "".join(
        path.read_text("utf-8") for path in (ROOT / "docs/papers.md", *MODELS.glob("*.csv"))
    )
    for table in document.same_patients, document.new_patients, document.classes, document.budgets:
        assert table(document.entries(RESULTS)) in text, "run: ecgmon-train papers"


@pytest.mark.parametrize("split", ["random", "patients"])
def test_the_defaults_are_the_settings_that_were_measured(split):
    for system in SYSTEMS:
        if split == "random" or system.headline:
            _, name, *options = system.command(split).split()
            recipe = importlib.import_module(f"trainer.papers.{name}").RECIPE
            recipe.configure(parser := argparse.ArgumentParser())
            assert recipe.settings(parser.parse_args(options)) == system.settings(split)
            if result := RESULTS.get(system.result(split)):
                assert result["command"] == system.command(split)
                assert Settings(**result["settings"]) == system.settings(split)


def test_every_architecture_and_every_pair_of_shchetinins_has_a_row():
    rows = {(system.recipe, system.architecture, system.balance) for system in SYSTEMS}
    for name in HEADLINES:
        recipe = importlib.import_module(f"trainer.papers.{name}").RECIPE
        methods = ["none", "smote-tomek", "smote-enn"] if name == "shchetinin" else [recipe.balance]
        assert {(name, each, method) for each in recipe.architectures for method in methods} <= rows


def test_a_kept_run_fills_its_row_and_no_other(toy_table, checkout, capsys):
    forest = ["shchetinin", "--architecture=forest", "--balance=none", "--restart"]
    keep = ["papers", "--keep", "runs/papers/shchetinin-forest-none-random"]
    assert (main([*forest, "--steps=3"]), main(keep)) == (0, 2)
    assert "not run with the default settings" in capsys.readouterr().err
    assert (main(forest), main(keep)) == (0, 0)
    (result,) = kept_results(Path("models/papers/results")).values()
    text = checkout.read_text(encoding="utf-8")
    ours = "{accuracy:.1f} / {macro_recall:.1f}".format_map(result["test"])
    assert f"| `shchetinin` forest | 95.0 / 86.7 | {ours} |" in text
    assert "| `shchetinin` forest, smote-enn | 93.6 / 88.7 | not measured |" in text
    assert "| `hasan` cnn-et-lstm, smote-under | not measured |" in text
    assert Path("docs/images/papers/shchetinin-forest-none-random.png").exists()


def test_scoring_again_takes_every_model_in_the_checkout(checkout, monkeypatch):
    shutil.copytree(MODELS, "models/papers", dirs_exist_ok=True)
    scored, live = [], RESULTS["default-live"]["live"]
    monkeypatch.setattr(compare, "score_live", lambda model: scored.append(model) or live)
    assert main(["papers", "--score"]) == 0
    names = [model and model.stem for model in scored]
    assert names == [None, "rajagopal", "hasan", "shchetinin", "malleswari"]
    assert checkout.read_text(encoding="utf-8").count(f"{live['macro_recall']:.1f} |") >= 5


def test_mistakes_get_a_message(checkout, capsys):
    assert main(["papers", "--keep", "docs"]) == 2
    assert "docs is not a finished run" in capsys.readouterr().err
    checkout.unlink()
    assert main(["papers"]) == 2
    assert "top of ecgmon's checkout" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["rajagopal", "hasan", "shchetinin", "malleswari"])
def test_a_kept_model_labels_live_beats_as_it_labels_the_table(name, data, tmp_path):
    model = load_model(MODELS / f"{name}.onnx")
    assert model.info.training_records == DS1
    analyzer = Analyzer(360, model=model)
    events = analyzer.feed(open_recording("mitdb/119").read()[: 60 * 360])
    live = [event for event in events if isinstance(event, Beat)]
    beats = load_table(["mitdb/119"], tmp_path)
    rows, found = pair_beats(beats.samples, np.array([round(b.t * 360) for b in live]), 54)
    inputs = np.stack([beat_encoder(model.info.input_kind)(row) for row in beats.beats[rows]])
    expected = [model.info.classes[index] for index in model.run(inputs).argmax(axis=1)]
    assert len(rows) > 55
    assert {"N", "V"} <= set(expected)
    assert np.mean([live[i].label == e for i, e in zip(found, expected, strict=True)]) > 0.9


def test_a_training_record_is_no_new_patient(data):
    with pytest.raises(InputError, match="was trained on mitdb/119"):
        score_live(None, ["mitdb/119"])
