"""The errors of PR, QRS and QT in the vitals, against the cardiologists' marks."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from statistics import fmean, median

import numpy as np
import wfdb

from benchmarks.accuracy.bench import Bench, Rows
from benchmarks.accuracy.robustness import CHANGES
from monitor.events import Event, Vitals
from monitor.scoring.records import Transform
from replay.recording import Signal
from trainer.databases import data_folder
from trainer.recordings.folds import LUDB_TEST, QTDB
from trainer.recordings.marked import MarkedWave, read_marks

FIELDS = ("pr_ms", "qrs_ms", "qt_ms")
Errors = dict[str, list[float | None]]
"""For each field and each record that has the wave: the error, or None if no value was given."""

_DEVICES = ("Upside down", "Causal 0.5-40 Hz front end", "125 Hz")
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


def ludb_errors(bench: Bench, records: Iterable[str], change: Transform | None = None) -> Errors:
    """Compare the median of a record's vitals with the median of its marked beats, in lead II."""
    errors: Errors = {field: [] for field in FIELDS}
    for record in records:
        signal, fs, marked = _lead_ii(data_folder() / record)
        events = bench.analyse(*(change(signal, fs) if change else (signal, fs)), record)
        for field, beats in marked.items():
            if beats:
                errors[field].append(_error(_value(events, field), beats.values()))
    return errors


def qtdb_errors(bench: Bench, records: Iterable[str]) -> Errors:
    """Do the same in the first lead of `qtdb`, with the vitals just after the marked beats."""
    errors: Errors = {field: [] for field in FIELDS}
    for record in records:
        signals, fields = wfdb.rdsamp(str(data_folder() / record))
        events = bench.analyse(signals[:, 0], fields["fs"], record)
        marked = marked_intervals(read_marks(data_folder() / record, "q1c"))
        for field, beats in marked.items():
            if 2 * len(beats) > len(marked["qrs_ms"]):
                near = (_value(events, field, *(t + np.array(_QTDB_WINDOW_S))) for t in beats)
                given = [value for value in near if value is not None]
                errors[field].append(_error(median(given) if given else None, beats.values()))
    return errors


def _value(events: list[Event], field: str, start: float = 0, stop: float = np.inf) -> float | None:
    """Return the median of the values that the vitals gave between two times."""
    vitals = (event for event in events if isinstance(event, Vitals) and start <= event.t <= stop)
    given = [value for each in vitals if (value := getattr(each, field)) is not None]
    return median(given) if given else None


def _error(value: float | None, marked: Iterable[float]) -> float | None:
    return None if value is None else value - median(marked)


def mean_error(errors: list[float | None]) -> float:
    """Return the mean absolute error of the values that were given."""
    return fmean([abs(error) for error in errors if error is not None] or [np.nan])


def _cell(errors: Errors) -> str:
    """Return the mean error of each field, and for how many records it was given."""
    return "; ".join(
        f"{mean_error(found):.1f} ({len(found) - found.count(None)} of {len(found)})"
        for found in errors.values()
    )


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


def measure(bench: Bench) -> Rows:
    """Give the errors of PR, QRS and QT, also as other devices and rooms would deliver `ludb`."""
    yield "`qtdb`, first lead", _cell(qtdb_errors(bench, QTDB))
    if not bench.test:
        return
    yield "`ludb` test, lead II", _cell(ludb_errors(bench, LUDB_TEST))
    noise = partial(Path, data_folder("nstdb"), "nstdb")
    changes = {name: CHANGES[name] for name in _DEVICES} | {
        "Baseline wander, 6 dB": _noisy(noise("bw"), 6),
        "Muscle noise, 18 dB": _noisy(noise("ma"), 18),
        "Electrode motion, 18 dB": _noisy(noise("em"), 18),
        "Electrode motion, 6 dB": _noisy(noise("em"), 6),
    }
    for name, change in changes.items():
        yield f"The same: {name[0].lower()}{name[1:]}", _cell(ludb_errors(bench, LUDB_TEST, change))
