"""Train the network that finds atrial fibrillation in RR intervals."""

import argparse
from typing import Any

import numpy as np
from keras import Input, Model, layers

from monitor.analysis.model import ModelInfo
from monitor.analysis.rhythm.af import CLASSES, INPUT_KIND, INTERVALS
from replay.readers import locate_record
from replay.splits import DS1, SVDB_TRAIN
from trainer.databases import data_folder, records_in
from trainer.export import export_keras
from trainer.rhythm.folds import configure_recipe, plan, train_network
from trainer.rhythm.intervals import IntervalSampler, read_series


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    configure_recipe(parser, "af", epochs=30)


def main(args: argparse.Namespace) -> int:
    """Train and export."""
    data = data_folder("afdb")
    series = [read_series(record, data / record) for record in records_in(data / "afdb")]
    series += [read_series(record, locate_record(record)) for record in (*DS1, *SVDB_TRAIN)]

    for path, records in plan(args, [one.record for one in series]):
        chosen = [one for one in series if one.record in records]
        windows = IntervalSampler(chosen, np.random.default_rng(args.seed))
        network, scores = train_network(
            _network, "sparse_categorical_crossentropy", windows.draw, args
        )
        info = ModelInfo(INPUT_KIND, (INTERVALS, 0), CLASSES, tuple(sorted(records)), scores)
        export_keras(network, path, info, [windows.draw(500)[0]])
        print(f"wrote {path}: {scores}", flush=True)
    return 0


def _network() -> Any:
    intervals = Input((INTERVALS, 4))
    x = layers.Reshape((1, INTERVALS, 4))(intervals)
    for channels, kernel, stride in (24, 4, 1), (32, 4, 2), (32, 3, 2):
        x = layers.Conv2D(channels, (1, kernel), (1, stride), "same", activation="relu")(x)
    # The whole window says what the rhythm was; its last beats say whether it has just changed.
    last = layers.Cropping2D(((0, 0), (INTERVALS // 4 - 4, 0)))(x)
    parts = layers.AveragePooling2D((1, 4))(x), layers.MaxPooling2D((1, 4))(x), last
    x = layers.Flatten()(layers.Concatenate(axis=2)(parts))
    x = layers.Dense(48, activation="relu")(x)
    return Model(intervals, layers.Dense(len(CLASSES), activation="softmax")(x))
