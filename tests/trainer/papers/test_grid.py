"""Every architecture trains. test_protocol.py does the same for every balancing."""

import keras
import numpy as np
import pytest
import tensorflow as tf

from monitor.analysis.classifiers import load_model
from replay.errors import InputError
from trainer import fitting
from trainer.cli import main
from trainer.papers import hasan, malleswari, poudel, rajagopal, shchetinin
from trainer.papers.learner import Network
from trainer.papers.protocol import BeatSet, make_split
from trainer.papers.run import run
from trainer.papers.settings import Settings
from trainer.storage import load_arrays, load_json, save_json

ARCHITECTURES = {
    name: architecture
    for paper in (rajagopal, hasan, shchetinin, malleswari)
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
def test_each_network_trains(name, toy_table, without_graphs, tmp_path):
    settings = Settings("any", name, "none", "random", steps=1, batch=8, frame=64)
    beats = make_split(settings, tmp_path).test.take(np.arange(8))
    learner = ARCHITECTURES[name].learner(settings)
    beats = BeatSet(learner.features(beats.x, tmp_path), beats.y)
    learner.fit(beats, beats, 5, tmp_path)
    assert learner.network.optimizer.iterations == 1
    assert all(np.isfinite(weights).all() for weights in learner.network.get_weights())
    if name in PRINTED_PARAMETERS:
        assert learner.parameters() == PRINTED_PARAMETERS[name]


@pytest.mark.parametrize(
    ("name", "balance", "layer", "depth", "width"),
    [
        ("lstm", "smote-tomek", "LSTM", 5, 64),
        ("lstm", "smote-enn", "LSTM", 2, 64),
        ("bilstm", "smote-tomek", "Bidirectional", 2, 128),
        ("bilstm", "smote-enn", "Bidirectional", 5, 64),
        ("cnn", "smote-tomek", "Conv1D", 3, 128),
        ("cnn", "smote-enn", "Conv1D", 3, 64),
    ],
)
def test_shchetinins_sizes_follow_the_resampling(name, balance, layer, depth, width):
    settings, inputs = Settings("any", name, balance, "random", 1, frame=64), keras.Input((187,))
    network = keras.Model(inputs, ARCHITECTURES[name].learner(settings)._builder(inputs, settings))
    assert [type(each).__name__ for each in network.layers].count(layer) == depth
    assert network.output_shape == (None, width)


def test_denoised_images_have_features_of_their_own(tmp_path):
    blocks = [keras.Sequential([keras.Input((64, 64, 3)), keras.layers.AveragePooling2D(4)])]
    beats = np.random.default_rng(0).random((2, 187), np.float32)
    plain, denoised = (
        poudel.Transfer(
            lambda size: blocks, Settings("any", "any", "none", "random", 1, denoise=on)
        )
        for on in (False, True)
    )
    assert denoised.kind == "kachuee-image-db6"
    assert denoised.settings.name != plain.settings.name
    assert not np.allclose(plain.features(beats, tmp_path), denoised.features(beats, tmp_path))


def test_only_the_last_blocks_of_a_backbone_are_tuned(toy_table, tmp_path):
    def pool_and_mix():
        return keras.Sequential([keras.layers.AveragePooling2D(4), keras.layers.Conv2D(4, 1)])

    blocks = [pool_and_mix(), pool_and_mix()]
    keras.Sequential(blocks)(keras.Input((64, 64, 3)))
    before = [block.get_weights()[0] for block in blocks]
    settings = Settings("any", "any", "none", "random", steps=2, batch=8, tuned_blocks=1)
    learner = poudel.Transfer(lambda size: blocks, settings)
    folder = run(learner, tmp_path, even_test=True, restart=False, test=True)
    kept = [np.array_equal(b.get_weights()[0], w) for b, w in zip(blocks, before, strict=True)]
    assert kept == [True, False]
    assert load_model(folder / "model.onnx").info.input_kind == "kachuee-image"
    with pytest.raises(InputError, match="--tuned-blocks can be 0 at most"):
        poudel.Transfer(lambda size: blocks[:1], settings).whole_network()


def test_a_run_for_choosing_settings_tells_nothing_of_the_test_beats(toy_table, tmp_path, capsys):
    options = ["--architecture=forest", "--steps=3", "--quick", "--no-test", f"--runs={tmp_path}"]
    assert main(["shchetinin", "--balance=none", *options]) == 0
    printed = capsys.readouterr().out
    assert "Validation beats" in printed
    assert "Test beats" not in printed
    folder = tmp_path / "shchetinin-forest-none-random-quick"
    assert sorted(path.name for path in folder.iterdir()) == ["settings.json", "validation.json"]


def test_cross_validation_reports_the_mean_of_five_folds(toy_table, tmp_path, capsys):
    options = ["--architecture=forest", "--balance=none", "--steps=3", f"--runs={tmp_path}"]
    assert main(["shchetinin", *options, "--cross-validate"]) == 0
    folds = [load_json(path)["accuracy"] for path in tmp_path.glob("*-fold?/validation.json")]
    printed = capsys.readouterr().out
    assert len(folds) == 5
    assert f"mean {np.mean(folds):.2f}, standard deviation {np.std(folds, ddof=1):.2f}" in printed
    assert "Test beats" not in printed


@pytest.mark.parametrize("name", CLASSICAL)
def test_classical_models_weight_the_classes_of_the_original_data(name):
    def weights(balance, **changes):
        defaults = ARCHITECTURES[name].defaults_for("random", balance) | changes
        settings = Settings("any", name, balance, "random", **defaults)
        return ARCHITECTURES[name].learner(settings).make().class_weight

    assert weights("none") == "balanced"
    assert weights("none", class_weights=False) is weights("weights") is None
    assert weights("smote-enn") == (None if name == "forest" else "balanced")


def test_a_run_from_before_a_setting_existed_goes_on(toy_table, tmp_path):
    command = ["shchetinin", "--architecture=forest", "--balance=smote", "--steps=3"]
    assert main([*command, f"--runs={tmp_path}"]) == 0
    path = tmp_path / "shchetinin-forest-smote-random/settings.json"
    save_json(path, {key: value for key, value in load_json(path).items() if key != "denoise"})
    assert main([*command, f"--runs={tmp_path}", "--no-test"]) == 0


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
        learner = Network(lambda x, _: keras.layers.Dropout(0.5)(x), settings)
        learner.fit(split.train, split.validation, 5, tmp_path / folder)
        return learner.predict(split.test.x)

    def save_and_stop(*arguments, save=fitting.save_arrays):
        save(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fitting, "save_arrays", save_and_stop)
        train("stopped")
    assert str(load_arrays(tmp_path / "stopped/checkpoint.npz")["history"]).count("steps") == 1
    assert np.array_equal(train("stopped"), train("whole"))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("hasan --denoise", "--denoise does not apply"),
        ("shchetinin --no-class-weights", "--class-weights does not apply"),
        ("hasan --split patients --cross-validate", "only to --split random"),
        ("hasan --frame 2", "--frame does not apply"),
        ("hasan --image-size 224", "--image-size does not apply"),
        ("shchetinin --architecture svm --steps 9", "--steps does not apply"),
        ("rajagopal --split patients --balance-before-split", "only to --split random"),
    ],
)
def test_options_that_would_do_nothing_are_refused(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
