"""The errors of PR, QRS and QT in the vitals, against the cardiologists' marks."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from statistics import fmean, median

import numpy as np
import wfdb

from benchmarks.accuracy.robustness import CHANGES
from benchmarks.waves.running import Table, analyse
from monitor.scoring.records import Transform
from replay.recording import Signal
from trainer.waves.marked import MarkedWave, read_marks
from trainer.waves.records import LUDB_TEST, QTDB

FIELDS = ("pr_ms", "qrs_ms", "qt_ms")
Errors = dict[str, list[float | None]]
"""For each field and each record that has the wave: the error, or None if no value was given."""

_HEAD = ("PR", "QRS", "QT")
_REDUNDANT = ("Gain 0.2", "500 Hz")
"""One gain stands for all, and `ludb` is at 500 Hz already."""
_MAX_PR_S, _MAX_QT_S = 0.5, 0.8
_QTDB_WINDOW_S = 3, 8
"""The vitals this long after a marked beat are those that it has a part in."""


def marked_intervals(marks: list[MarkedWave]) -> dict[str, dict[float, float]]:
    """Return for each field the value of each marked beat, by the time of the beat."""
    found: dict[str, dict[float, float]] = {field: {} for field in FIELDS}
    for before, mark, after in zip([None, *marks], marks, [*marks[1:], None], strict=False):
        if mark.kind != "QRS" or mark.onset is None:
            continue
        if before and before.kind == "P" and before.onset and mark.onset - before.onset < _MAX_PR_S:
            found["pr_ms"][mark.peak] = 1000 * (mark.onset - before.onset)
        if mark.end:
            found["qrs_ms"][mark.peak] = 1000 * (mark.end - mark.onset)
        if after and after.kind == "T" and after.end and after.end - mark.onset < _MAX_QT_S:
            found["qt_ms"][mark.peak] = 1000 * (after.end - mark.onset)
    return found


@cache
def _lead_ii(path: Path) -> tuple[Signal, float, dict[str, dict[float, float]]]:
    signals, fields = wfdb.rdsamp(str(path), channel_names=["ii"])
    return signals[:, 0], fields["fs"], marked_intervals(read_marks(path, "ii"))


def ludb_errors(data: Path, records: Iterable[str], change: Transform | None = None) -> Errors:
    """Compare the median of a record's vitals with the median of its marked beats, in lead II."""
    errors: Errors = {field: [] for field in FIELDS}
    for record in records:
        signal, fs, marked = _lead_ii(data / record)
        result = analyse(*(change(signal, fs) if change else (signal, fs)), record)
        for field, beats in marked.items():
            if beats:
                errors[field].append(_error(result.value(field), beats.values()))
    return errors


def qtdb_errors(data: Path, records: Iterable[str]) -> Errors:
    """Do the same in the first lead of `qtdb`, with the vitals just after the marked beats."""
    errors: Errors = {field: [] for field in FIELDS}
    for record in records:
        signals, fields = wfdb.rdsamp(str(data / record))
        result = analyse(signals[:, 0], fields["fs"], record)
        marked = marked_intervals(read_marks(data / record, "q1c"))
        for field, beats in marked.items():
            if 2 * len(beats) > len(marked["qrs_ms"]):
                near = (result.value(field, *(t + np.array(_QTDB_WINDOW_S))) for t in beats)
                given = [value for value in near if value is not None]
                errors[field].append(_error(median(given) if given else None, beats.values()))
    return errors


def _error(value: float | None, marked: Iterable[float]) -> float | None:
    return None if value is None else value - median(marked)


def mean_error(errors: list[float | None]) -> float:
    """Return the mean absolute error of the values that were given."""
    return fmean([abs(error) for error in errors if error is not None] or [np.nan])


def cells(errors: Errors) -> list[str]:
    """Return the mean error of each field, and for how many records it was given."""
    return [
        f"{mean_error(found):.1f} ({len(found) - found.count(None)} of {len(found)})"
        for found in errors.values()
    ]


def measure(data: Path, ludb: Sequence[str] = LUDB_TEST, qtdb: Sequence[str] = QTDB) -> Table:
    """Return the errors on both databases."""
    return [
        ("Mean error, ms (records with a value)", *_HEAD),
        ("`ludb` test, lead II", *cells(ludb_errors(data, ludb))),
        ("`qtdb`, first lead, cross-validated", *cells(qtdb_errors(data, qtdb))),
    ]


def _noisy(path: Path, snr_db: float) -> Callable[[Signal, float], tuple[Signal, float]]:
    """Return a change that adds the first signal of a noise record, a new piece each time.

    As in PhysioNet's noise stress test, the signal's power is the square of its swing, over 8.
    """
    signals, fields = wfdb.rdsamp(str(path))
    rng = np.random.default_rng(0)

    def change(signal: Signal, fs: float) -> tuple[Signal, float]:
        places = np.arange(len(signal)) * fields["fs"] / fs
        places += rng.uniform(0, len(signals) - places[-1])
        noise = np.interp(places, np.arange(len(signals)), signals[:, 0])
        swing = np.median([np.ptp(piece) for piece in np.array_split(signal, 5)])
        return signal + noise / noise.std() * swing / 8**0.5 / 10 ** (snr_db / 20), fs

    return change


def measure_robustness(data: Path, ludb: Sequence[str] = LUDB_TEST) -> Table:
    """Return the errors on `ludb` as other devices and rooms would deliver it."""
    noise = partial(Path, data, "nstdb")
    changes = {name: change for name, change in CHANGES.items() if name not in _REDUNDANT} | {
        "Baseline wander, 6 dB": _noisy(noise("bw"), 6),
        "Muscle noise, 18 dB": _noisy(noise("ma"), 18),
        "Electrode motion, 18 dB": _noisy(noise("em"), 18),
        "Electrode motion, 6 dB": _noisy(noise("em"), 6),
    }
    rows = [(name, *cells(ludb_errors(data, ludb, change))) for name, change in changes.items()]
    return [("Change", *_HEAD), *rows]
