"""Recordings for the waveform network, with what their annotations allow each moment to be.

Most sources say only what a moment is not: a false VT alarm may be a clean rhythm or noise. So a
label is a set of classes, held as bits.
"""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from numpy.typing import NDArray

from monitor.analysis.filters import SMOOTH
from monitor.analysis.resample import Resampler
from monitor.analysis.rhythm.waveform import CLASSES
from replay.aami import BEAT_CLASS
from replay.readers import locate_record
from replay.splits import DS1, PACED_TRAIN, SVDB_TRAIN
from trainer.databases import records_in

ORGANISED, VT, VF, NO_QRS, NOISE = (1 << place for place in range(len(CLASSES)))
VENTRICULAR = VT | VF
ANYTHING = (1 << len(CLASSES)) - 1

TRACK_RATE_HZ = 180
_RHYTHMS = {
    "VF": VF,
    "VFIB": VF,
    "VFL": VF,
    "VT": VT,
    "ASYS": NO_QRS | NOISE | ORGANISED,
    "NOISE": NOISE | ORGANISED,
    "HGEA": ORGANISED | VT,
}


@dataclass(slots=True)
class Track:
    """One lead at `TRACK_RATE_HZ`, filtered as the monitor filters it."""

    record: str
    signal: NDArray[np.float32]
    allowed: NDArray[np.uint8]
    beats: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp))
    symbols: str = ""
    true_vt: bool = False
    """Somewhere in its last seconds there is VT or VF."""

    @property
    def database(self) -> str:
        """Such as ``vfdb``."""
        return self.record.partition("/")[0]


def icu_alarms(data: Path) -> dict[str, tuple[str, bool]]:
    """Return each record's kind of bedside alarm, and whether experts judged it true."""
    with (data / "icu-alarms" / "ALARMS.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {f"icu-alarms/{row['record']}": (row["alarm"], row["true"] == "1") for row in rows}


def load_tracks(data: Path) -> list[Track]:
    """Return every training lead."""
    tracks: list[Track] = []
    for record in (*DS1, *PACED_TRAIN, *SVDB_TRAIN):
        tracks += _beat_tracks(record, locate_record(record))
    for record in records_in(data / "vfdb") + records_in(data / "cudb"):
        tracks += read_tracks(record, data / record)
    for record, (kind, true) in icu_alarms(data).items():
        tracks.append(_icu_track(record, data / record, kind, true))
    return tracks


def load_noise() -> list[NDArray[np.float32]]:
    """Return the noise leads that are in no test record. Electrode motion is the first."""
    leads = {name: _read(locate_record(f"nstdb/{name}")) for name in ("em", "ma", "bw")}
    return [signal for signal, _ in (leads["em"][1], *leads["ma"], *leads["bw"])]


def _read(path: Path) -> list[tuple[NDArray[np.float32], NDArray[np.bool_]]]:
    """Return each lead, and where its samples were lost."""
    record = wfdb.rdrecord(str(path))
    leads = []
    for raw in record.p_signal.T:
        valid = np.isfinite(raw)
        index = np.arange(len(raw))
        filled = np.interp(index, index[valid], raw[valid]) if valid.any() else np.zeros(len(raw))
        resampled = Resampler(record.fs).feed(filled - filled[0])
        signal = np.convolve(resampled, SMOOTH, "same")[::2].astype(np.float32)
        lost = ~valid[(np.arange(len(signal)) * (record.fs / TRACK_RATE_HZ)).astype(np.intp)]
        leads.append((signal, lost))
    return leads


def _annotations(path: Path) -> list[tuple[int, str, int, str]]:
    """Return the position, symbol, subtype and rhythm name of each annotation."""
    marks: Any = wfdb.rdann(str(path), "atr")
    positions = (marks.sample * TRACK_RATE_HZ / marks.fs).round().astype(int).tolist()
    names = [note.strip("(\0") for note in marks.aux_note]
    return list(zip(positions, marks.symbol, marks.subtype.tolist(), names, strict=True))


def _stretches(
    marks: list[tuple[int, str, int, str]], symbols: str
) -> Iterator[tuple[slice, str, int, str]]:
    """Yield what lies between each annotation with one of `symbols` and the next."""
    chosen = [mark for mark in marks if mark[1] in symbols]
    stops = [*(mark[0] for mark in chosen[1:]), None]
    for (start, symbol, subtype, name), stop in zip(chosen, stops, strict=False):
        yield slice(start, stop), symbol, subtype, name


def _mark_noise_and_vf(
    allowed: NDArray[np.uint8], marks: list[tuple[int, str, int, str]], lead: int
) -> None:
    for stretch, symbol, _, _ in _stretches(marks, "[]"):
        if symbol == "[":
            allowed[stretch] = VF
    for stretch, _, subtype, _ in _stretches(marks, "~"):
        if subtype < 0 or subtype >> (4 + lead) & 1:
            allowed[stretch] |= NOISE | NO_QRS
        elif subtype >> lead & 1:
            allowed[stretch] |= NOISE


def _beat_tracks(record: str, path: Path) -> Iterator[Track]:
    marks = _annotations(path)
    beats = np.array([mark[0] for mark in marks if mark[1] in BEAT_CLASS])
    symbols = "".join(mark[1] for mark in marks if mark[1] in BEAT_CLASS)
    for lead, (signal, _) in enumerate(_read(path)):
        allowed = np.full(len(signal), ORGANISED, np.uint8)
        for ventricular, group in groupby(range(len(beats)), lambda i: symbols[i] in "VF"):
            run = beats[list(group)] if ventricular else beats[:0]
            if len(run) >= 4:
                sure = len(run) >= 5 and np.diff(run).mean() < 0.52 * TRACK_RATE_HZ
                allowed[max(0, run[0] - 20) : run[-1] + 50] = VT if sure else VT | ORGANISED
        _mark_noise_and_vf(allowed, marks, lead)
        yield Track(record, signal, allowed, beats, symbols)


def read_tracks(record: str, path: Path) -> Iterator[Track]:
    """Yield each lead of a record that has rhythm annotations."""
    marks = _annotations(path)
    for lead, (signal, lost) in enumerate(_read(path)):
        allowed = np.full(len(signal), ORGANISED, np.uint8)
        before = ORGANISED
        for stretch, _, _, name in _stretches(marks, "+"):
            classes = _RHYTHMS.get(name, ORGANISED)
            # The rhythm goes on under noise.
            allowed[stretch] = classes | before if name == "NOISE" else classes
            before = classes
        if record.startswith("cudb"):
            # cudb marks only VF: the VT that often leads up to it has no mark.
            beats = np.array([mark[0] for mark in marks if mark[1] == "N"])
            for place in np.flatnonzero(np.diff(beats) < 0.45 * TRACK_RATE_HZ):
                allowed[beats[place] : beats[place + 1]] |= VENTRICULAR
            for stretch, symbol, _, _ in _stretches(marks, "[]"):
                if symbol == "]":
                    allowed[stretch][: 15 * TRACK_RATE_HZ] = ANYTHING
            allowed |= NOISE
        _mark_noise_and_vf(allowed, marks, lead)
        allowed[lost] |= NOISE
        yield Track(record, signal, allowed)


def _repeats(signal: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Return where one cycle of 0.4 to 1.5 s recurs so faithfully that the signal is readable."""
    size = 4 * TRACK_RATE_HZ
    blocks = signal[: len(signal) // size * size].reshape(-1, size)
    blocks = blocks - blocks.mean(axis=1, keepdims=True)
    best = np.zeros(len(blocks))
    for lag in range(round(0.4 * TRACK_RATE_HZ), round(1.5 * TRACK_RATE_HZ)):
        early, late = blocks[:, :-lag], blocks[:, lag:]
        power = (early**2 + late**2).sum(axis=1) + 1e-12
        best = np.maximum(best, 2 * (early * late).sum(axis=1) / power)
    good = best > 0.75
    # One block can repeat by chance, or through a rhythmic artefact.
    good[1:-1] &= good[2:] & good[:-2]
    good[[0, -1]] = False
    return np.pad(good.repeat(size), (0, len(signal) % size))


def _icu_track(record: str, path: Path, kind: str, true: bool) -> Track:
    [(signal, lost)] = _read(path)
    ventricular = true and kind.startswith("Ventricular")
    allowed = np.full(len(signal), ORGANISED | NOISE, np.uint8)
    allowed[_repeats(signal)] = ORGANISED
    last = allowed[-16 * TRACK_RATE_HZ :]
    if ventricular:
        allowed |= VENTRICULAR
    elif kind == "Asystole":
        (allowed if true else last)[:] |= NO_QRS
    elif true:
        last[:] = ORGANISED | (NO_QRS if kind == "Bradycardia" else 0)
    allowed[lost] = ANYTHING
    return Track(record, signal, allowed, true_vt=ventricular)
