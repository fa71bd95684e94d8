"""Every architecture trains. test_protocol.py does the same for every balancing."""

import keras
import numpy as np
import pytest
import tensorflow as tf

from monitor.analysis.beats import load_model
from trainer.cli import main
from trainer.papers import fitting, hasan, malleswari, poudel, rajagopal, shchetinin
from trainer.papers.learner import Network
from trainer.papers.protocol import Beats, make_split
from trainer.papers.settings import Settings
from trainer.papers.storage import load_arrays, load_json

ARCHITECTURES = {
    name: architecture
    for paper in (rajagopal, poudel, hasan, shchetinin, malleswari)
    for name, architecture in paper.RECIPE.architectures.items()
}
CLASSICAL = ["svm", "forest", "lightgbm"]
PRINTED_PARAMETERS = {"cae-lstm": 11_809 + 14_341, "cnn-et-lstm": 296_713}


@pytest.fixture
def without_graphs():
    """For a single step, tracing a graph takes far longer than running it."""
    tf.config.run_functions_eagerly(True)
    yield
    tf.config.run_functions_eagerly(False)


@pytest.mark.filterwarnings("ignore:Even though the")
@pytest.mark.parametrize("name", [name for name in ARCHITECTURES if name not in CLASSICAL])
def test_each_network_trains(name, toy_table, without_graphs, tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "_PREDICTION_BATCH", 8)
    settings = Settings("any", name, "none", "random", steps=1, batch=8, frame=64)
    beats = make_split(settings, tmp_path).test.take(np.arange(8))
    learner = ARCHITECTURES[name].learner()
    if isinstance(learner, poudel.Transfer):  # test_backbones.py has the networks themselves
        x = beats.x[:, :40].reshape(8, 2, 2, 10)
    else:
        x = learner.features(beats.x, tmp_path)
    learner.fit(Beats(x, beats.y), Beats(x, beats.y), 5, settings, tmp_path)
    assert learner.network.optimizer.iterations == 1
    assert all(np.isfinite(weights).all() for weights in learner.network.get_weights())
    if name in PRINTED_PARAMETERS:
        assert learner.parameters() == PRINTED_PARAMETERS[name]


@pytest.mark.parametrize("name", CLASSICAL)
def test_each_classical_model_learns_and_exports(name, toy_table, tmp_path):
    options = ["--architecture", name, "--balance", "weights", "--runs", str(tmp_path)]
    assert main(["shchetinin", *options]) == 0
    folder = tmp_path / f"shchetinin-{name}-weights-random"
    assert load_json(folder / "result.json")["test"]["accuracy"] > 60
    assert load_model(folder / "model.onnx").info.classes == tuple("NSVFQ")
    assert (folder / "figures.png").read_bytes().startswith(b"\x89PNG")


def test_a_network_goes_from_the_command_line_to_the_monitor(toy_table, tmp_path, capsys):
    command = ["malleswari", "--architecture", "dwt", "--split", "patients", "--no-live"]
    command += ["--frame", "49", "--runs", str(tmp_path)]
    assert main([*command, "--steps", "2"]) == 0
    info = load_model(tmp_path / "malleswari-dwt-none-patients-frame49/model.onnx").info
    assert (info.input_kind, info.classes) == ("kachuee-dwt", tuple("NSVF"))
    assert main([*command, "--steps", "3"]) == 2
    assert "holds a run with --steps 2; give --restart" in capsys.readouterr().err


def test_a_resumed_run_ends_as_if_never_stopped(toy_table, tmp_path, monkeypatch):
    settings = Settings("any", "any", "none", "random", steps=40, batch=4)
    split = make_split(settings, tmp_path)

    def train(folder):
        learner = Network(lambda x, _: keras.layers.Dropout(0.5)(x))
        learner.fit(split.train, split.validation, 5, settings, tmp_path / folder)
        return learner.predict(split.test.x)

    def save_and_stop(*arguments, save=fitting.save_arrays):
        save(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fitting, "save_arrays", save_and_stop)
        train("stopped")
    assert str(load_arrays(tmp_path / "stopped/checkpoint.npz")["history"]).count("beats") == 1
    assert np.array_equal(train("stopped"), train("whole"))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("hasan --frame 2", "--frame does not apply"),
        ("shchetinin --architecture svm --steps 9", "--steps does not apply"),
        ("rajagopal --split patients --balance-before-split", "only to --split random"),
    ],
)
def test_options_that_would_do_nothing_are_refused(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
