import argparse
import importlib
import shutil
from pathlib import Path

import numpy as np
import pytest

from benchmarks.tables import ROOT, table
from monitor import Analyzer, Beat
from monitor.analysis.beats import load_model
from monitor.analysis.paper_inputs import beat_encoder
from monitor.scoring import pair_beats
from replay.errors import InputError
from replay.readers import open_recording
from replay.splits import DS1
from trainer.cli import main
from trainer.papers.compare import kept_results
from trainer.papers.document import tables
from trainer.papers.evaluation import score_live
from trainer.papers.settings import Settings
from trainer.papers.table import load_table

MODELS = ROOT / "models/papers"
RESULTS = kept_results(MODELS / "results")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copy(ROOT / "docs/papers.md", "docs"))


def test_the_document_shows_the_kept_results():
    text = (ROOT / "docs/papers.md").read_text(encoding="utf-8")
    for head, *rows in tables(RESULTS).values():
        assert table(head, rows) in text, "run: ecgmon-train papers"


def test_each_command_gives_the_settings_that_were_measured():
    runs = [result for result in RESULTS.values() if "settings" in result]
    assert runs
    for result in runs:
        _, name, *options = result["command"].split()
        recipe = importlib.import_module(f"trainer.papers.{name}").RECIPE
        recipe.configure(parser := argparse.ArgumentParser())
        assert recipe.settings(parser.parse_args(options)) == Settings(**result["settings"])


def test_a_kept_run_fills_its_row_and_no_other(toy_table, checkout):
    assert main(["shchetinin", "--architecture=forest", "--balance=none", "--steps=3"]) == 0
    assert main(["papers", "--keep", "runs/papers/shchetinin-forest-none-random"]) == 0
    (result,) = kept_results(Path("models/papers/results")).values()
    text = checkout.read_text(encoding="utf-8")
    assert f"| `shchetinin` forest | 95.0 | {result['test']['accuracy']:.1f} |" in text
    assert "| `shchetinin` svm | 95.7 | not measured |" in text
    assert Path("docs/images/papers/shchetinin-forest-none-random.png").exists()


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
