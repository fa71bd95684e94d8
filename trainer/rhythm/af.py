"""Train the network that finds atrial fibrillation in RR intervals and P waves."""

import argparse
from typing import Any

import numpy as np
from keras import Input, Model, layers, ops
from rich.progress import track

from monitor.analysis.model import ModelInfo
from monitor.analysis.rhythm.af import CHANNELS, CLASSES, INPUT_KIND, INTERVALS
from replay.splits import DS1, SVDB_TRAIN
from trainer.beat_times import DATABASES, beat_time_records, person_of
from trainer.databases import hand_held_records
from trainer.export import export_keras
from trainer.rhythm.folds import configure_recipe, plan, train_network
from trainer.rhythm.intervals import Intervals, of_beat_times, of_hand_held, of_holter
from trainer.rhythm.windows import IntervalSampler


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    configure_recipe(parser, "af", epochs=24)


def main(args: argparse.Namespace) -> int:
    """Train and export."""
    train(load_series(), args)
    return 0


def load_series() -> list[Intervals]:
    """Return every training series. Those with signals go through the shipped beat stages."""
    times = track(list(beat_time_records(("afdb", *DATABASES))), "Reading beat times")
    series = [of_beat_times(record) for record in times]
    for record in track((*DS1, *SVDB_TRAIN), "Analysing Holter records"):
        series += of_holter(record)
    kinds = track(hand_held_records().items(), "Analysing hand-held recordings")
    return series + [of_hand_held(record, kind == "A") for record, kind in kinds]


def train(series: list[Intervals], args: argparse.Namespace) -> None:
    """Write the model, and those of the folds if they are asked for."""
    people = [person_of(one.record) for one in series]
    for path, kept in plan(args, people):
        chosen = [one for one, person in zip(series, people, strict=True) if person in kept]
        windows = IntervalSampler(chosen, np.random.default_rng(args.seed))
        network, scores = train_network(
            _network, "sparse_categorical_crossentropy", windows.draw, args
        )
        records = tuple(sorted({one.record for one in chosen}))
        info = ModelInfo(INPUT_KIND, (INTERVALS, 0), CLASSES, records, scores)
        export_keras(network, path, info, [windows.draw(500)[0]])
        print(f"wrote {path}: {scores}", flush=True)


def _network() -> Any:
    intervals = Input((INTERVALS, CHANNELS))
    x = image = layers.Reshape((1, INTERVALS, CHANNELS))(intervals)
    for channels, kernel, stride in (32, 4, 1), (32, 4, 2), (32, 3, 2):
        x = layers.Conv2D(channels, (1, kernel), (1, stride), "same", activation="relu")(x)
    known = layers.AveragePooling2D((1, 4))(image[..., :1])
    x *= known
    # The whole window says what the rhythm was; its last beats say whether it has just changed.
    filled = ops.mean(known, axis=2, keepdims=True)
    whole = ops.mean(x, axis=2, keepdims=True) / filled
    last = layers.Cropping2D(((0, 0), (INTERVALS // 4 - 2, 0)))(x)
    parts = whole, filled, layers.AveragePooling2D((1, 4))(x), layers.MaxPooling2D((1, 8))(x), last
    x = layers.Concatenate()([layers.Flatten()(part) for part in parts])
    x = layers.Dense(48, activation="relu")(layers.Dropout(0.1)(x))
    return Model(intervals, layers.Dense(len(CLASSES), activation="softmax")(x))
