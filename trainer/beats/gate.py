"""The network that sorts QRS candidates and rates the noise around them."""

import argparse
from pathlib import Path
from typing import Any

import keras
import numpy as np

from monitor.analysis.beats.preprocessor import FAR, GATE_KIND, GATE_LAG, GATE_OUTPUTS, NEAR
from monitor.analysis.model import ModelInfo
from trainer.beats.examples import cached, gate_examples, is_whole_hand_held, select
from trainer.beats.library import N_OR_FALSE, NOISE_RECORDS, NOT_A_BEAT, UNKNOWN, F, V
from trainer.beats.networks import averaged, fit_sampled
from trainer.beats.options import add_training_options, training_records, work_file
from trainer.export import export_keras

UNREADABLE_NOISE = 0.15
"""RMS noise from 2 to 35 Hz, against the QRS complex's size, from which signal is unreadable."""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    add_training_options(parser, strips=240, steps=60_000)
    parser.add_argument("--out", type=Path, default=Path("models/gate.onnx"))


def main(args: argparse.Namespace) -> int:
    """Train and export the gate."""
    records = training_records(args)
    table = cached(work_file(args, "gate"), lambda: gate_examples(records, args.strips, args.seed))
    table = select(table, table["chosen"] & (table["label"] != N_OR_FALSE))
    label = table["label"]
    noisy = 1 / (1 + (UNREADABLE_NOISE / (table["noise"] + 1e-3)) ** 8)
    truths = (label != NOT_A_BEAT, noisy, ~np.isin(label, (V, F)))
    loss_weights = (np.ones(len(label)), np.full(len(label), 0.4), 0.3 * (label < NOT_A_BEAT))
    target = np.stack((np.column_stack(truths), np.column_stack(loss_weights)), axis=1)

    keras.utils.set_random_seed(args.seed)
    network = _network()
    columns = table["wave"], table["features"], target.astype(np.float32)
    weights = table["chance"] ** -0.5 * np.where(label == UNKNOWN, 0.3, 1)
    weights *= np.where(is_whole_hand_held(table), 3, 1)
    checkpoint = work_file(args, "gate-weights", args.steps)
    fit_sampled(network, columns, weights, _loss, args.steps, args.seed, checkpoint)

    info = ModelInfo(GATE_KIND, (-int(FAR[0]), GATE_LAG), GATE_OUTPUTS, records + NOISE_RECORDS)
    example = [column[:: 1 + len(label) // 500].astype(np.float32) for column in columns[:2]]
    export_keras(averaged([network], "sigmoid"), args.out, info, example)
    print(f"Wrote {args.out}")
    return 0


def _network() -> Any:
    """Return a network of the wave near a candidate and the activity further off."""
    layers = keras.layers
    wave, far = keras.Input((len(NEAR), 1), name="wave"), keras.Input((len(FAR),), name="features")
    # As an image of one row: onnxruntime fuses a chain of Conv2D, and not one of Conv1D.
    x = keras.ops.expand_dims(wave, 1)
    for filters, length in (16, 8), (32, 5), (32, 5), (48, 4):
        x = layers.Conv2D(filters, (1, length), (1, 2), activation="relu")(x)
    x = layers.Dense(64, activation="relu")(layers.Flatten()(x))
    x = layers.Concatenate()([x, layers.Dense(96, activation="relu")(far)])
    x = layers.Dense(96, activation="relu")(layers.Dropout(0.05)(x))
    return keras.Model([wave, far], layers.Dense(len(GATE_OUTPUTS))(x))


def _loss(target: Any, logits: Any) -> Any:
    errors = keras.ops.binary_crossentropy(target[:, 0], logits, from_logits=True)
    return keras.ops.sum(errors * target[:, 1], axis=1)
