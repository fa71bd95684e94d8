from monitor.analysis.model import Model
from monitor.analysis.steps import run_alone
from monitor.analysis.waves import Delineator
from replay.simulator import open_scenario
from trainer.cli import main
from trainer.waves import records


def test_a_trained_delineator_finds_the_complexes(data, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "LUDB_TRAIN", ("ludb/1", "ludb/2"))
    monkeypatch.setattr(records, "QTDB", ("qtdb/sel30",))
    monkeypatch.setattr(records, "HOLTER", ("mitdb/119", "svdb/800"))
    monkeypatch.setattr(records, "hand_held", lambda: {"challenge-2017/A00001": False})
    path = tmp_path / "mine.onnx"
    options = "--steps", 120, "--strips", 200, "--work", tmp_path, "--output", path
    assert main(["waves", *map(str, options)]) == 0
    assert "| `ludb` (Lobachevsky University) | 2 |" in path.with_suffix(".md").read_text()
    signal = open_scenario("normal?duration=20&fs=360").read()
    waves = run_alone(Delineator(0, Model(path)).finish(signal))
    assert 21 <= sum(wave.kind == "QRS" and wave.p > 0.5 for wave in waves) <= 27


def test_missing_databases_are_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ECGMON_DATA", str(tmp_path))
    assert main(["waves"]) == 2
    assert "ludb, qtdb" in capsys.readouterr().err
