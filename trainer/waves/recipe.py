"""Train the wave delineator.

The network first learns from the marked records alone. It then labels records that have no wave
marks, and goes on to learn from both.
"""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
from numpy.typing import NDArray

from monitor.analysis.findings import STEP
from monitor.analysis.model import ModelInfo
from monitor.analysis.waves import inputs
from monitor.analysis.waves.inputs import DECIMATION, FILTER_DELAY, FRAMES_AFTER, FRAMES_BEFORE
from monitor.cli.numbers import count, whole_number
from replay.recording import Signal
from trainer.beats.library import NOISE_RECORDS
from trainer.databases import data_folder
from trainer.export import export_keras
from trainer.fitting import fit
from trainer.folds import FOLDS
from trainer.waves import marked, network, records, unmarked
from trainer.waves.card import write_card
from trainer.waves.labels import Labels
from trainer.waves.strips import Group, frames_of, make_strips

_BATCH_SIZE, _MAX_ROUND_STEPS = 32, 500
_CROP_FRAMES = 360
_TEACHER_SHARE = 0.12
"""The first training's length, against that of the second."""
_POLARITY = np.array([-1, -1, 1, 1], np.float32)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options."""
    parser.add_argument("--output", type=Path, default=Path("models/waves.onnx"))
    parser.add_argument(
        "--fold",
        type=int,
        choices=range(FOLDS),
        help="leave out this share of the people, for cross-validation, and write no card",
    )
    parser.add_argument("--steps", type=count, default=40_000, help="batches to train on")
    parser.add_argument("--strips", type=count, default=80_000, help="strips of 8 s to draw from")
    parser.add_argument("--seed", type=whole_number, default=0)
    parser.add_argument(
        "--work",
        type=Path,
        default=Path("runs/waves"),
        help="folder of checkpoints; empty it after changing the code",
    )


def main(args: argparse.Namespace) -> int:
    """Train and export."""
    data = data_folder("ludb", "qtdb", "mitdb", "svdb", "nstdb", "challenge-2017")
    hand_held = records.hand_held()
    everyone = records.LUDB_TRAIN, records.QTDB, records.HOLTER, hand_held
    chosen = [[name for name in names if records.fold_of(name) != args.fold] for names in everyone]
    ludb, qtdb, holter, recordings = chosen
    keras.utils.set_random_seed(args.seed)
    rng, model = np.random.default_rng(args.seed), network.build()

    groups: list[Group] = [
        (0.44, [track for name in ludb for track in marked.ludb_tracks(data / name)]),
        (0.12, [track for name in qtdb for track in marked.qtdb_tracks(data / name)]),
    ]
    _train(model, groups, _TEACHER_SHARE, args, rng)
    teacher = _teacher(network.with_probabilities(model))
    groups += [
        (0.29, [t for name in holter for t in unmarked.holter_tracks(data / name, teacher, rng)]),
    ]
    for af in (False, True):
        paths = [data / name for name in recordings if hand_held[name] == af]
        groups += [(0.075, [t for p in paths for t in unmarked.hand_held_tracks(p, af, teacher)])]
    final_loss = _train(model, groups, 1, args, rng)

    before, after = DECIMATION * FRAMES_BEFORE, DECIMATION * FRAMES_AFTER + FILTER_DELAY
    trained_on = (*(name for names in chosen for name in names), *NOISE_RECORDS)
    scores = {"training_loss": final_loss, "steps": args.steps}
    info = ModelInfo(inputs.INPUT_KIND, (before, after), inputs.OUTPUTS, trained_on, scores)
    example = make_strips(groups[:1], 8, rng)[0].astype(np.float32)
    export_keras(network.with_probabilities(model), args.output, info, [example])
    if args.fold is None:
        write_card(args.output, info, model.count_params())
    print(f"wrote {args.output}: {scores}")
    return 0


def _train(
    model: Any,
    groups: Sequence[Group],
    share: float,
    args: argparse.Namespace,
    rng: np.random.Generator,
) -> float:
    """Train for a `share` of the steps, and return the last round's loss."""
    frames, labels = make_strips(groups, max(1, round(share * args.strips)), rng)
    rounds = math.ceil(share * args.steps / _MAX_ROUND_STEPS)
    round_steps = math.ceil(share * args.steps / rounds)
    steps = rounds * round_steps
    schedule = keras.optimizers.schedules.CosineDecay(
        1e-4, steps - steps // 50, alpha=0.005, warmup_target=5e-3, warmup_steps=steps // 50
    )
    # Muon brings this network to a given loss in far fewer steps than Adam does.
    optimizer = keras.optimizers.Muon(schedule, weight_decay=0.05, global_clipnorm=1.0)
    # XLA makes a step three times as fast, but takes longer to compile than a short trial to run.
    model.compile(optimizer, network.loss, jit_compile=rounds > 1)

    def draw(number: int) -> tuple[NDArray[np.float32], Labels]:
        chance = np.random.default_rng([args.seed, number])
        return _crops(frames, labels, round_steps * _BATCH_SIZE, chance)

    checkpoint = args.work / f"fold-{args.fold}-seed-{args.seed}-{steps}-of-{len(frames)}.npz"
    history = fit(model, draw, rounds, _BATCH_SIZE, checkpoint=checkpoint)
    return history[-1]["loss"]


def _crops(
    frames: NDArray[np.float16], labels: Labels, size: int, rng: np.random.Generator
) -> tuple[NDArray[np.float32], Labels]:
    """Return pieces of random strips, half of them upside down."""
    rows = rng.integers(len(frames), size=size)
    starts = 6 * rng.integers((labels.shape[1] - _CROP_FRAMES) // 6 + 1, size=size)
    width = FRAMES_BEFORE + _CROP_FRAMES + FRAMES_AFTER
    pieces = list(zip(rows, starts, strict=True))
    x = np.array([frames[row, start : start + width] for row, start in pieces], np.float32)
    x[::2] *= _POLARITY
    return x, np.array([labels[row, start : start + _CROP_FRAMES] for row, start in pieces])


def _teacher(model: Any) -> unmarked.Teacher:
    def teach(signal: Signal) -> NDArray[np.float32]:
        frames = frames_of(np.pad(signal, (0, 2 * STEP - len(signal) % STEP), "edge"))
        both = model.predict_on_batch(np.stack((frames, frames * _POLARITY))).mean(axis=0)
        nearest = (np.arange(len(signal)) + FILTER_DELAY + 1) // DECIMATION
        return np.asarray(both[nearest, :4])

    return teach
