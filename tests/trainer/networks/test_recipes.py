from dataclasses import replace

import numpy as np
import pytest
import tensorflow as tf

from monitor import Analyzer
from monitor.analysis.model import Model
from replay.simulator import open_scenario
from trainer import cli, retired
from trainer.networks import beats, recipe, signal, training
from trainer.networks.layers import Layers
from trainer.networks.training import Training


def test_a_trained_beat_network_runs_live_and_says_how_it_was_made(library, tmp_path, monkeypatch):
    monkeypatch.setattr(recipe, "load_library", lambda cache: library)
    monkeypatch.setattr(recipe, "use_one_core", lambda: None)
    monkeypatch.setattr(beats, "DESIGN", replace(beats.DESIGN, streams=6))
    path = tmp_path / "mine.onnx"
    options = "--steps", 40, "--final-steps", 20, "--runs", tmp_path, "--output", path
    assert cli.main(["beats", *map(str, options)]) == 0
    info = Model(path).info
    assert info.made_by["command"] == "ecgmon-train beats --steps 40 --final-steps 20 --seed 0"
    assert "mitdb/119" in info.training_records
    events = Analyzer(360, model=path).feed(open_scenario("normal?duration=30").read())
    assert [event.label for event in events if event.type == "beat"].count("N") > 30


def test_a_stopped_run_goes_on_as_if_it_had_not_stopped(library, tmp_path, monkeypatch):
    monkeypatch.setattr(training, "_ROUND_STEPS", 3)
    design = replace(signal.DESIGN, streams=2)
    whole = Training(design, library, 0)
    whole.run(library, 3, tmp_path / "run.npz")
    whole.run(library, 6, tmp_path / "other.npz")
    resumed = Training(design, library, 0)
    resumed.run(library, 6, tmp_path / "run.npz")
    for name, weight in whole.weights.items():
        assert np.allclose(weight.numpy(), resumed.weights[name].numpy(), atol=1e-6), name


def test_missing_databases_are_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(recipe, "use_one_core", lambda: None)
    monkeypatch.setenv("ECGMON_DATA", str(tmp_path))
    assert cli.main(["signal"]) == 2
    assert "chapman, ptbxl" in capsys.readouterr().err


@pytest.mark.parametrize("name", retired.RECIPES)
def test_a_retired_recipe_runs_its_successor_and_says_so(name, monkeypatch, capsys):
    ran = []
    for module in beats, signal:
        monkeypatch.setattr(module, "main", lambda args: ran.append(args) or 0)
    assert cli.main([name]) == 0
    assert [args.recipe for args in ran] == [retired.RECIPES[name][0]]
    assert f"{name} is deprecated" in capsys.readouterr().err
    assert (ran[0].output.parent.name == "models") is (name not in ("validate", "same-patients"))


def test_a_retired_recipe_passes_on_what_still_applies(monkeypatch, capsys):
    ran = []
    monkeypatch.setattr(beats, "main", lambda args: ran.append(args) or 0)
    assert cli.main(["default", "--out", "mine.onnx", "--steps", "50", "--members", "2"]) == 0
    assert (ran[0].output.name, ran[0].steps) == ("mine.onnx", 50)
    assert "these have no effect: --members" in capsys.readouterr().err


@pytest.mark.parametrize("design", [beats.DESIGN, signal.DESIGN], ids=["beats", "signal"])
def test_training_runs_the_network_that_is_exported(library, design, monkeypatch):
    monkeypatch.setattr(Layers, "dropout", lambda layers, x, rate: x)
    network = Training(replace(design, streams=3), library, 0)
    inputs = [tf.constant(network.example[name]) for name in design.inputs]
    states = [tf.zeros((3, network.state_size))] * 2
    for _ in range(5):  # The beat network's memory overflows in the fourth piece.
        passes = [Layers(network.weights, states[form], training=bool(form)) for form in (0, 1)]
        exported, trained = (design.network(layers, *inputs) for layers in passes)
        states = [layers.next_state for layers in passes]
        for name, logits in exported.items():
            assert np.allclose(logits, trained[name], atol=1e-4), name


def test_the_lstms_gradient_is_that_of_its_outputs():
    weights = {}
    x = tf.constant(np.random.default_rng(0).normal(size=(2, 5, 3)), tf.float32)

    def total(x):
        return tf.reduce_sum(Layers(weights, None, training=True).lstm("lstm", x, 4))

    [given], [measured] = tf.test.compute_gradient(total, [x])
    assert np.abs(measured).max() > 0.05
    assert np.allclose(given, measured, atol=2e-3)
