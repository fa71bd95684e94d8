"""Rhythms as the databases' annotators marked them."""

from functools import cache
from typing import Any

import wfdb

from benchmarks.alarms.running import Episode
from replay.readers import locate_record

FIBRILLATION = ("VF", "VFIB", "VFL")


@cache
def rhythms(record: str) -> list[Episode]:
    """Return the annotated rhythms. cudb's brackets count as ``VF``."""
    path = str(locate_record(record))
    marks: Any = wfdb.rdann(path, "atr")
    length = wfdb.rdheader(path).sig_len / marks.fs
    changes = [(0.0, "")]
    for sample, symbol, note in zip(marks.sample, marks.symbol, marks.aux_note, strict=True):
        if record.startswith("cudb"):
            name = {"[": "VF", "]": "N"}.get(symbol)
        else:
            name = note.strip("(\0") if note.startswith("(") else None
        if name and name != changes[-1][1]:
            changes.append((sample / marks.fs, name))
    stops = [*(start for start, _ in changes[1:]), length]
    return [Episode(name, start, stop) for (start, name), stop in zip(changes, stops, strict=True)]


def annotated(record: str, *names: str) -> list[Episode]:
    """Return the stretches in any of the rhythms `names`, joined where they touch."""
    joined: list[Episode] = []
    for episode in rhythms(record):
        if episode.name in names:
            start = joined.pop().start if joined and joined[-1].stop == episode.start else None
            joined.append(
                Episode(episode.name, episode.start if start is None else start, episode.stop)
            )
    return joined


def overlap(first: list[Episode], second: list[Episode]) -> float:
    """Return the seconds that two lists of episodes have in common."""
    return sum(max(0, min(a.stop, b.stop) - max(a.start, b.start)) for a in first for b in second)
