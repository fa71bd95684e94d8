"""Train the network that tells VF, VT, organised rhythm, no QRS and noise apart."""

import argparse
from typing import Any

import numpy as np
from keras import Input, Model, layers, ops

from monitor.analysis.findings import FS
from monitor.analysis.model import ModelInfo
from monitor.analysis.rhythm.waveform import CLASSES, INPUT_KIND, WIDTH
from trainer.beats.library import NOISE_RECORDS
from trainer.databases import data_folder
from trainer.export import export_keras
from trainer.rhythm.examples import WaveformSampler, synthetic_windows
from trainer.rhythm.folds import (
    EXAMPLES_PER_EPOCH,
    configure_recipe,
    plan,
    train_network,
)
from trainer.rhythm.tracks import load_noise, load_tracks


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    configure_recipe(parser, "waveform", epochs=24)


def main(args: argparse.Namespace) -> int:
    """Train and export."""
    tracks = load_tracks(data_folder("vfdb", "cudb", "icu-alarms"))
    noise = load_noise()

    for path, records in plan(args, [track.record for track in tracks]):
        chosen = [track for track in tracks if track.record in records]
        rng = np.random.default_rng(args.seed)
        examples = WaveformSampler(
            chosen, noise, synthetic_windows(chosen, EXAMPLES_PER_EPOCH, rng), rng
        )
        network, scores = train_network(_network, _set_loss, examples.draw, args)
        trained_on = (*sorted(records), *sorted(NOISE_RECORDS))
        info = ModelInfo(INPUT_KIND, (4 * FS, 0), CLASSES, trained_on, scores)
        export_keras(network, path, info, [examples.draw(500, None)[0]])
        print(f"wrote {path}: {scores}", flush=True)
    return 0


def _network() -> Any:
    window = Input((WIDTH, 1))
    # As an image of one row: onnxruntime fuses the layers of a 2D network, but not of a 1D one.
    x = layers.Reshape((1, WIDTH, 1))(window)
    for channels, kernel in (16, 9), (16, 5), (32, 5), (48, 5), (48, 5):
        x = layers.Conv2D(channels, (1, kernel), (1, 2), padding="same", use_bias=False)(x)
        x = layers.ReLU()(layers.BatchNormalization(momentum=0.9)(x))
    halves = [pool((1, 6))(x) for pool in (layers.AveragePooling2D, layers.MaxPooling2D)]
    x = layers.Dropout(0.1)(layers.Flatten()(layers.Concatenate()(halves)))
    x = layers.Dense(48, activation="relu")(x)
    return Model(window, layers.Dense(len(CLASSES), activation="softmax")(x))


def _set_loss(allowed: Any, probabilities: Any) -> Any:
    """Cross-entropy of the set of allowed classes. The floor bounds the cost of a wrong label."""
    return -ops.log(ops.sum(allowed * probabilities, axis=-1) + 0.003)
