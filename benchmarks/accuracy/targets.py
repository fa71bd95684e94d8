"""EC57 statistics on the test records, as ``ecgmon score`` gives them."""

from collections.abc import Iterable, Iterator

import numpy as np

from benchmarks.tables import table
from monitor.scoring import Comparison
from monitor.scoring.comparison import DetectionCounts
from monitor.scoring.records import score_records
from replay.splits import DS1, DS2, NSTDB_TEST, PACED_TEST, SVDB_TEST

Tables = Iterator[tuple[str, str]]
"""Pieces of the document, each with the name of its place."""

_SETS = {
    "mitdb, 44 records": DS1 + DS2,
    "DS2": DS2,
    "DS2 without 232": tuple(name for name in DS2 if name != "mitdb/232"),
    "svdb test": SVDB_TEST,
    "nstdb": NSTDB_TEST,
    "107 and 217": PACED_TEST,
}
# Records, measure, OSEA's figures by bxb on the same files, and the least Se and +P that we aim at.
_GOALS = (
    ("mitdb, 44 records", "QRS", "99.79 / 99.79", (99.85, 99.85)),
    ("DS2", "QRS", "99.86 / 99.81", (99.9, 99.9)),
    ("DS2", "V", "95.4 / 95.9", (96, 97)),
    ("DS2", "S", "", (75, 70)),
    ("DS2 without 232", "S", "", ()),
    ("DS2", "F", "", (40, 40)),
    ("svdb test", "V", "75.3 / 90.7", (90, 90)),
    ("svdb test", "S", "", (75, 72)),
    ("nstdb", "QRS", "96.8 / 80.9", (93, 93)),
    ("nstdb", "V", "83.6 / 36.5", (75, 80)),
    ("107 and 217", "Q", "", (90,)),
)


def tables() -> Tables:
    """Score every test record."""
    names = list(dict.fromkeys(name for records in _SETS.values() for name in records))
    scores = dict(zip(names, (each.comparison for each in score_records(names)), strict=True))
    gross = {title: total(scores[name] for name in records) for title, records in _SETS.items()}
    rows = []
    for title, measure, peer, goal in _GOALS:
        found = detection(gross[title], measure)
        met = all((got or 0) >= aim for got, aim in zip((found.se, found.ppv), goal, strict=False))
        aims = " / ".join(map(str, goal)) + ("" if met else " (missed)")
        rows.append((title, measure, f"**{_pair(found, measure)}**", aims, peer))
    yield "targets", table(("Records", "Measure", "ecgmon", "Aim", "OSEA"), rows)

    matrix = gross["DS2"].matrix.tolist()
    kinds = (*"NSVFQ", "no beat")
    counts = [(kind, *row[:6]) for kind, row in zip(kinds, matrix, strict=False)]
    yield "confusion", table(("Reference", *kinds), counts)

    measures = ("QRS", *"NSVF")
    head = ("Record", *measures, "False S an hour", "False V an hour", "R error, ms")
    groups = (("DS2", DS2), ("svdb test", SVDB_TEST), ("nstdb", NSTDB_TEST))
    listed: dict[str, Comparison] = {}
    for title, records in groups:
        listed |= {name: scores[name] for name in records} | {f"**{title}**": gross[title]}
    lines = [
        (
            name,
            *(_pair(detection(score, measure), measure) for measure in measures),
            *(f"{score.false_per_hour(label):.0f}" for label in "SV"),
            f"{1000 * (score.r_error or 0):.0f}",
        )
        for name, score in listed.items()
    ]
    yield "records", table(head, lines)


def delay() -> Tables:
    """Feed DS2 in pieces of 40 ms, and time each label from its R peak."""
    delays = np.concatenate([each.delays for each in score_records(DS2, measure_delay=True)])
    median, late = np.percentile(delays, (50, 99))
    row = f"{median:.2f} s", f"{late:.2f} s", f"{100 * np.mean(delays <= 1.5):.2f}%"
    yield "delay", table(("Median", "99th percentile", "Within 1.5 s"), [row])


def total(comparisons: Iterable[Comparison]) -> Comparison:
    """Return the gross result."""
    return sum(comparisons, Comparison())


def detection(score: Comparison, measure: str) -> DetectionCounts:
    """Return the result for ``QRS`` or for one class."""
    return score.qrs if measure == "QRS" else score.beats(measure)


def _pair(found: DetectionCounts, measure: str) -> str:
    places = 2 if measure == "QRS" else 1
    return " / ".join("-" if x is None else f"{x:.{places}f}" for x in (found.se, found.ppv))
