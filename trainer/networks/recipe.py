"""What the recipes of the two networks share: their options, their stages and their export."""

import argparse
import os
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnx
import tensorflow as tf

from monitor.analysis.model import Model, ModelInfo
from monitor.cli.numbers import count
from monitor.cli.replacing import replacing
from replay.errors import EcgmonError
from trainer.export import TOLERANCE
from trainer.networks.layers import Layers, Tensor
from trainer.networks.to_onnx import to_onnx
from trainer.networks.training import Design, Training
from trainer.recordings.folds import FOLDS, fold_of, is_held_out
from trainer.recordings.library import Library, load_library
from trainer.storage import digest, say

_FINAL_RATE = 0.3
"""The share of the learning rate at which each network's own steps begin. At the full rate, the
networks drift so far apart that the folds say little about the shipped one."""


def add_options(parser: argparse.ArgumentParser, name: str, steps: int, final_steps: int) -> None:
    """Add the options of the recipe whose network is called `name`."""
    parser.add_argument("--output", type=Path, default=Path("models", f"{name}.onnx"))
    parser.add_argument(
        "--folds",
        type=Path,
        metavar="DIR",
        help=f"also write {FOLDS} networks here that each leave out some patients",
    )
    parser.add_argument(
        "--steps", type=count, default=steps, help="steps that all the networks share"
    )
    parser.add_argument(
        "--final-steps", type=count, default=final_steps, help="further steps of each network"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--runs",
        type=Path,
        default=Path("runs"),
        metavar="DIR",
        help="for the cache of records, and the checkpoints from which a stopped run goes on",
    )


def train(args: argparse.Namespace, design: Design, info: ModelInfo) -> int:
    """Train and write a network, and its folds if they are asked for."""
    use_one_core()
    library = load_library(args.runs / "records")
    command = f"ecgmon-train {args.recipe} --steps {args.steps} --final-steps {args.final_steps}"
    made_by = {"command": f"{command} --seed {args.seed}", "commit": _commit()}
    checkpoints = args.runs / f"{args.recipe}-{args.seed}"
    shared = library.without(lambda record: is_held_out(record) or fold_of(record) is not None)
    outputs = {
        args.folds / f"{args.output.stem}-{n}.onnx": n for n in range(FOLDS if args.folds else 0)
    }
    for path, fold in {**outputs, args.output: None}.items():
        own = library if fold is None else without_fold(library, fold)
        training = Training(design, shared, args.seed)
        training.run(shared, args.steps * 2 // 3, checkpoints / "shared.npz")
        slowing = checkpoints / f"shared-{args.steps}.npz"
        training.run(shared, args.steps, slowing, (1, _FINAL_RATE))
        final = checkpoints / f"{path.stem}-{args.steps}-{args.final_steps}.npz"
        training.run(own, training.steps + args.final_steps, final, (_FINAL_RATE, 0))
        described = replace(
            info,
            training_records=own.records,
            scores={"loss": training.losses},
            made_by=made_by | {"data": _fingerprint(own)},
        )
        export(training, described, path)
        say(f"wrote {path}")
    return 0


def without_fold(library: Library, fold: int) -> Library:
    """Return what the network of a fold may learn from."""
    return library.without(lambda record: is_held_out(record) or fold_of(record) == fold)


def use_one_core() -> None:
    """Set TensorFlow up, before its first use. Networks this small gain nothing from threads."""
    # XLA then compiles all but the LSTMs, which makes a step a third faster.
    os.environ.setdefault("TF_XLA_FLAGS", "--tf_xla_auto_jit=2 --tf_xla_cpu_global_jit")
    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)


def export(training: Training, info: ModelInfo, path: Path) -> None:
    """Write a network that gives probabilities, having checked that ONNX gives its answers."""

    def step(state: Tensor, *inputs: Tensor) -> dict[str, Tensor]:
        layers = Layers(training.weights, state, training=False)
        outputs = training.design.network(layers, *inputs)
        for name, logits in outputs.items():
            outputs[name] = tf.nn.softmax(logits) if logits.shape[-1] > 1 else tf.sigmoid(logits)
        return outputs | {"next_state": layers.next_state}

    inputs = {name: training.example[name][:4] for name in training.design.inputs}
    shapes = {name: (None, None, *values.shape[2:]) for name, values in inputs.items()}
    graph = to_onnx(step, {"state": (None, training.state_size), **shapes})
    onnx.helper.set_model_props(graph, info.to_metadata())
    inputs = {"state": np.zeros((4, training.state_size), np.float32), **inputs}
    expected = step(*map(tf.constant, inputs.values()))
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, replacing(path, "the model") as file:
        onnx.save(graph, draft := Path(folder, path.name))
        file.write(draft.read_bytes())
        for name, values in Model(draft).step(**inputs).items():
            if not np.allclose(values, expected[name], TOLERANCE, TOLERANCE):
                raise EcgmonError(f"the ONNX export differs from the trained network in {name}")


def _commit() -> str:
    """Return the commit of the checkout, which ends in ``-dirty`` if files have been changed."""
    command = "git", "describe", "--always", "--dirty", "--exclude=*"
    try:
        return subprocess.check_output(
            command, cwd=Path(__file__).parent, text=True, stderr=subprocess.DEVNULL
        ).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def _fingerprint(library: Library) -> str:
    """Return a digest of the records' names and labelled beats."""
    labelled = [*library.holter, *library.twelve_lead, *library.hand_held, *library.marked]
    labelled += [*library.malignant, *library.intensive_care]
    beats = [each.beats for each in labelled] + [each.beats for each in library.beat_times]
    return digest(np.array(library.records), *beats)
