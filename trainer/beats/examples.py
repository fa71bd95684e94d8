"""Training examples, made by running the monitor's own stages over the strips."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.progress import track

from monitor.analysis.beats.context import PatientContext
from monitor.analysis.beats.detector import Detection, Detector
from monitor.analysis.beats.features import CONTEXT_KIND, INPUT_KINDS, extract_features
from monitor.analysis.beats.measurements import BeatMeasurements
from monitor.analysis.beats.preprocessor import Preprocessor
from monitor.analysis.findings import FS
from monitor.analysis.model import Model
from monitor.analysis.steps import run_alone
from monitor.analysis.waves import Delineator
from monitor.scoring import pair_beats
from replay.recording import Signal
from trainer.beats.library import N_OR_FALSE, NOT_A_BEAT, UNKNOWN, Indices, N, S, fold_of, number_of
from trainer.beats.strip import Strip
from trainer.beats.strips import Origin, strips_of
from trainer.databases import HAND_HELD
from trainer.storage import load_arrays, save_arrays

Columns = dict[str, NDArray[Any]]
"""Columns with a row for each example: a network's inputs, ``label`` and notes on them."""

INPUT_KIND = INPUT_KINDS[CONTEXT_KIND]

_BLOCK_SAMPLES = 40 * FS
_MAX_BEATS_SINCE_NORMAL = 200
_SAME_BEAT_SAMPLES = round(0.085 * FS)
_STRIP_LENGTHS_S = (50, 70, 70, 100, 240)
"""Many short strips teach more than a few long ones, but some must fill the history."""


def gate_examples(records: Sequence[str], strips: int, seed: int) -> Columns:
    """Return QRS candidates as the gate sees them."""
    return _collect(records, strips, (60,), 0.5, seed, _candidates)


def beat_examples(records: Sequence[str], strips: int, seed: int, gate: Model) -> Columns:
    """Return detections as the classifier sees them."""
    return _collect(records, strips, _STRIP_LENGTHS_S, 0.3, seed, partial(detections, gate=gate))


def cached(path: Path, make: Callable[[], Columns]) -> Columns:
    """Return the table stored at `path`, making it first if need be."""
    if (table := load_arrays(path)) is None:
        save_arrays(path, table := make())
    return table


def select(table: Columns, rows: NDArray[Any]) -> Columns:
    """Return some rows of a table."""
    return {name: column[rows] for name, column in table.items()}


def is_whole_hand_held(table: Columns) -> NDArray[np.bool]:
    """Say of each row whether it comes from a hand-held recording as it is."""
    return np.asarray(table["hand_held"] & (table["origin"] == Origin.WHOLE))


def inputs_of(table: Columns, rows: NDArray[Any] | slice = slice(None)) -> list[NDArray[Any]]:
    """Return the classifier's inputs, in order."""
    return [table[name][rows] for name in INPUT_KIND]


def join(tables: Sequence[Columns]) -> Columns:
    """Return the rows of several tables as one."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _collect(
    records: Sequence[str],
    count: int,
    lengths: Sequence[float],
    noisy: float,
    seed: int,
    examine: Callable[[Signal], Iterator[Columns]],
) -> Columns:
    """Examine every strip. Easy N beats are plentiful, so a row is ``chosen`` with some ``chance``.

    Whole records keep their other rows too, to be scored on.
    """
    rng = np.random.default_rng(seed)
    tables = []
    for record in track(records, description="Running the core over the records"):
        for origin, strip in strips_of(record, records, count, lengths, noisy, seed):
            parts = list(examine(strip.signal))
            if not parts:
                continue
            table = join(parts)
            rows = len(table["index"])
            table["label"] = _labels(strip, table["index"])
            noise = np.zeros(1) if strip.noise is None else strip.noise
            table["noise"] = noise.take(table["index"], mode="clip")
            table["record"] = np.full(rows, number_of(record))
            table["fold"] = np.full(rows, fold_of(record))
            table["hand_held"] = np.full(rows, record.startswith(HAND_HELD))
            table["origin"] = np.full(rows, origin)
            easy = (table["label"] == N) & table.pop("plain") & (table["noise"] < 0.05)
            table["chance"] = np.where(easy, 0.15, np.where(table["label"] == N, 0.6, 1.0))
            table["chosen"] = rng.random(rows) < table["chance"]
            tables.append(table if origin == Origin.WHOLE else select(table, table["chosen"]))
    return join(tables)


def _labels(strip: Strip, found: Indices) -> Indices:
    labels = np.full(len(found), NOT_A_BEAT)
    # A notched complex can give two candidates. The second is left unlabelled, not called false.
    nearby = np.searchsorted(strip.beats, (found - _SAME_BEAT_SAMPLES, found + _SAME_BEAT_SAMPLES))
    labels[nearby[0] < nearby[1]] = UNKNOWN
    if strip.followed is not None:
        labels[~strip.followed.take(found, mode="clip")] = N_OR_FALSE
    order = found.argsort()
    reference, ours = pair_beats(strip.beats, found[order], round(0.13 * FS))
    # Once the start of a run has left the beat history, S cannot be told from sinus tachycardia.
    numbers = np.arange(len(strip.labels))
    since_normal = numbers - np.maximum.accumulate(
        np.where(strip.labels == N, numbers, -_MAX_BEATS_SINCE_NORMAL)
    )
    truth = np.where(
        (strip.labels == S) & (since_normal >= _MAX_BEATS_SINCE_NORMAL), UNKNOWN, strip.labels
    )
    labels[order[ours]] = truth[reference]
    return labels


def _table(inputs: Columns, index: list[int], plain: NDArray[Any]) -> Columns:
    halved = {name: values.astype(np.float16) for name, values in inputs.items()}
    return halved | {"index": np.array(index), "plain": plain}


def _candidates(signal: Signal) -> Iterator[Columns]:
    preprocessor = Preprocessor(0)
    for start in range(0, len(signal), _BLOCK_SAMPLES):
        if found := preprocessor.feed(signal[start : start + _BLOCK_SAMPLES]):
            plain = np.array([0.7 < candidate.strength < 1.4 for candidate in found])
            inputs = dict(zip(("wave", "features"), preprocessor.gate_inputs(found), strict=True))
            yield _table(inputs, [each.position for each in found], plain)


def detections(signal: Signal, gate: Model) -> Iterator[Columns]:
    """Yield the classifier's inputs for a signal at 360 Hz."""
    delineator, detector, context = Delineator(0), Detector(0, gate), PatientContext()
    found: list[Detection] = []
    for start in range(0, len(signal), _BLOCK_SAMPLES):
        block = signal[start : start + _BLOCK_SAMPLES]
        run_alone(delineator.feed(block))
        found += detector.feed(block)[1]
        due = [each for each in found if each.due <= start + len(block)]
        found = found[len(due) :]
        if due:
            new = context.number(detector.preprocessor, delineator.traces, due)
            measured = BeatMeasurements([new])
            plain = (measured.correlation > 0.96) & (measured.lateness > -0.06)
            inputs = extract_features(INPUT_KIND, measured)
            yield _table(inputs, [each.index for each in due], plain) | {
                "spike_height": measured.spike_height,
                "credible": measured.credible,
                "gate_noise": measured.noise,
            }
