"""What the beat and rhythm labels of `mitdb` can check: P waves in AF, broad beats and RMSSD."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.typing import NDArray

from benchmarks.waves.detection import delineated
from benchmarks.waves.running import Result, Table, analyse, percent
from monitor.analysis.waves.hrv import WINDOW_S
from replay.aami import BEAT_CLASS
from replay.readers import open_recording
from replay.recording import Signal
from replay.splits import DS2, PACED_TEST

AF_RECORDS = ("mitdb/210", "mitdb/221")
_MATCH_S = 0.15
_BROAD_S = 0.12
_GROUPS = {"Normal": "N", "Bundle branch block": "LR", "Ventricular": "VE", "Paced": "/"}


class _Reference(NamedTuple):
    times: Signal
    symbols: NDArray[np.str_]
    rhythms: NDArray[np.str_]


@cache
def _run(data: Path, record: str) -> tuple[Result, _Reference]:
    recording, notes = open_recording(str(data / record)), wfdb.rdann(str(data / record), "atr")
    beats, rhythm = [], "(N"
    for sample, symbol, note in zip(notes.sample, notes.symbol, notes.aux_note, strict=True):
        rhythm = note.strip("\0") if note.startswith("(") else rhythm
        if symbol in BEAT_CLASS:
            beats.append((sample / notes.fs, symbol, rhythm))
    reference = _Reference(*map(np.array, zip(*beats, strict=True)))
    return analyse(recording.read(), recording.info.fs, record), reference


def _nearest(times: Signal, targets: Signal) -> NDArray[np.intp]:
    return np.searchsorted((times[1:] + times[:-1]) / 2, targets)


def p_waves_in_af(data: Path, records: Sequence[str]) -> tuple[str, str]:
    """Return the share of the beats in AF that have a P wave, and of the seconds with a PR."""
    with_p: list[bool] = []
    with_pr: list[bool] = []
    for record in records:
        result, (times, _, rhythms) = _run(data, record)
        for items, field, found in (
            (result.beats, "p_onset", with_p),
            (result.vitals, "pr_ms", with_pr),
        ):
            in_af = rhythms[_nearest(times, np.array([item.t for item in items]))] == "(AFIB"
            found += [getattr(items[place], field) is not None for place in np.flatnonzero(in_af)]
    return percent(sum(with_p), len(with_p)), percent(sum(with_pr), len(with_pr))


def rmssd_errors(data: Path, record: str) -> list[float | None]:
    """Return the relative error in each minute of sinus rhythm, or None if there is no value."""
    result, (times, symbols, rhythms) = _run(data, record)
    normal = np.array([BEAT_CLASS[symbol] == "N" for symbol in symbols])
    differences, counts = np.diff(times, 2), normal[2:] & normal[1:-1] & normal[:-2]
    errors: list[float | None] = []
    for vitals in result.vitals[WINDOW_S - 1 :: WINDOW_S]:
        # A beat reaches the vitals about a second after its R peak.
        inside = (times[2:] > vitals.t - WINDOW_S) & (times[2:] <= vitals.t - 1)
        if np.isin(rhythms[2:][inside], ("(N", "(SBR")).all() and (inside & counts).sum() >= 20:
            true = 1000 * float(np.sqrt(np.mean(differences[inside & counts] ** 2)))
            errors.append(None if vitals.rmssd_ms is None else abs(vitals.rmssd_ms / true - 1))
    return errors


def measure(data: Path, af: Sequence[str] = AF_RECORDS, sinus: Sequence[str] = DS2) -> Table:
    """Return the figures on AF and RMSSD."""
    with_p, with_pr = p_waves_in_af(data, af)
    by_record = [rmssd_errors(data, record) for record in sinus]
    given = [[error for error in errors if error is not None] for errors in by_record]
    minutes = [error for errors in given for error in errors]
    records = [100 * median(errors) for errors in given if errors]
    total = sum(map(len, by_record))
    return [
        ("Measure", "%"),
        ("Beats in AF (`mitdb` 210, 221) that are given a P wave", with_p),
        ("Seconds of that AF with a PR", with_pr),
        (f"RMSSD in DS2's {total} minutes of sinus rhythm: given", percent(len(minutes), total)),
        (
            "Its error: median; 90th percentile",
            "; ".join(f"{100 * value:.1f}" for value in np.percentile(minutes, (50, 90))),
        ),
        (
            f"The median error of each of the {len(records)} records: median; worst",
            f"{median(records):.1f}; {max(records):.1f}",
        ),
    ]


def measure_widths(data: Path, records: Sequence[str] = DS2 + PACED_TEST) -> Table:
    """Return how the delineator alone sees each kind of reference beat."""
    found: dict[str, list[tuple[float, bool]]] = defaultdict(list)
    for record in records:
        result, (times, symbols, _) = _run(data, record)
        bounds = np.array(delineated(result, "QRS"))
        middles = bounds.mean(axis=1)
        nearest = _nearest(middles, times)
        widths = np.diff(bounds)[nearest, 0]
        widths[np.abs(middles[nearest] - times) > _MATCH_S] = np.nan
        spikes = np.array([-np.inf, *(end for _, end in delineated(result, "spike")), np.inf])
        spiked = spikes.searchsorted(times + 0.05) > spikes.searchsorted(times - _MATCH_S)
        for name, members in _GROUPS.items():
            chosen = np.isin(symbols, list(members))
            found[name] += zip(widths[chosen], spiked[chosen], strict=True)
    rows: Table = [("Beats", "Count", "Found as QRS, %", "120 ms or more, %", "With a spike, %")]
    for name, beats in found.items():
        widths, spiked = np.array(beats).reshape(-1, 2).T
        parts = np.isfinite(widths).sum(), (widths >= _BROAD_S).sum(), spiked.sum()
        rows.append((name, f"{len(beats):,}", *(percent(part, len(beats)) for part in parts)))
    return rows
