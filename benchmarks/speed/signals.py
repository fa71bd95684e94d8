"""The signals that are measured on, all from the MIT-BIH Arrhythmia Database."""

import json
from itertools import cycle
from pathlib import Path

import numpy as np

from monitor.analysis.findings import FS
from replay.readers import open_recording
from replay.recording import Signal
from replay.splits import DS1, DS2, PACED_TEST, PACED_TRAIN

_IN_ORDER = sorted((*DS1, *DS2, *PACED_TRAIN, *PACED_TEST))
RECORDS = [_IN_ORDER[(number * 11) % len(_IN_ORDER)] for number in range(len(_IN_ORDER))]
"""All 48, mixed: the plain rhythms have the low numbers, and would flatter a short run."""

HALF_HOUR_SAMPLES = 1800 * FS
_GAIN = 200  # counts a millivolt


def first_seconds(record: str, seconds: float) -> Signal:
    """Return the start of a record, in millivolts."""
    return open_recording(record).read()[: round(seconds * FS)]


def write_record(path: Path, hours: float, repeats: int = 1) -> Path:
    """Write a WFDB record of `hours` of records joined end to end, `repeats` times over."""
    length = round(hours * 3600 * FS)
    content = b"".join(
        np.round(first_seconds(record, 1800)[: length - start] * _GAIN).astype("<i2").tobytes()
        for start, record in zip(range(0, length, HALF_HOUR_SAMPLES), cycle(RECORDS))
    )
    with path.with_suffix(".dat").open("wb") as file:
        file.writelines([content] * repeats)
    path.with_suffix(".hea").write_text(
        f"{path.name} 1 {FS} {length * repeats}\n{path.name}.dat 16 {_GAIN}/mV 16 0 0 0 0 MLII\n"
    )
    return path


def pieces(signal: Signal, size: int) -> list[Signal]:
    """Cut a signal into pieces of `size` samples."""
    return [signal[start : start + size] for start in range(0, len(signal), size)]


def as_json(piece: Signal) -> str:
    """Return samples as a sender would write them."""
    return json.dumps(piece.round(3).tolist(), separators=(",", ":"))


def message(fs: float, seq: int, samples: str) -> str:
    """Return a websocket message, given its samples as JSON."""
    return f'{{"fs":{fs},"units":"mV","seq":{seq},"samples":{samples}}}'
