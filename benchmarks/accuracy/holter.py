"""EC57 statistics on the test records, as ``ecgmon score`` gives them."""

from collections.abc import Iterable, Iterator
from pathlib import Path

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
# Records, measure, and OSEA's figures by bxb on the same files.
_ROWS = (
    ("mitdb, 44 records", "QRS", "99.79 / 99.79"),
    ("DS2", "QRS", "99.86 / 99.81"),
    ("DS2", "V", "95.4 / 95.9"),
    ("DS2", "S", ""),
    ("DS2 without 232", "S", ""),
    ("DS2", "F", ""),
    ("svdb test", "V", "75.3 / 90.7"),
    ("svdb test", "S", ""),
    ("nstdb", "QRS", "96.8 / 80.9"),
    ("nstdb", "V", "83.6 / 36.5"),
    ("107 and 217", "Q", ""),
)
_EACH_RECORD = Path(__file__).with_name("records.md")


def tables() -> Tables:
    """Score every test record, and write the table of single records to a file of its own."""
    names = list(dict.fromkeys(name for records in _SETS.values() for name in records))
    scores = dict(zip(names, (each.comparison for each in score_records(names)), strict=True))
    gross = {title: total(scores[name] for name in records) for title, records in _SETS.items()}
    rows = [
        (title, measure, f"**{_pair(detection(gross[title], measure), measure)}**", peer)
        for title, measure, peer in _ROWS
    ]
    yield "holter", table(("Records", "Measure", "ecgmon", "OSEA"), rows)

    matrix = gross["DS2"].matrix.tolist()
    kinds = (*"NSVFQ", "no beat")
    counts = [(kind, *row[:6]) for kind, row in zip(kinds, matrix, strict=False)]
    yield "confusion", table(("Reference", *kinds), counts)

    measures = ("QRS", *"NSVFQ")
    head = ("Record", *measures, "False S an hour", "False V an hour", "R error, ms")
    listed: dict[str, Comparison] = {}
    for title in "DS2", "svdb test", "nstdb", "107 and 217":
        listed |= {name: scores[name] for name in _SETS[title]} | {f"**{title}**": gross[title]}
    lines = [
        (
            name,
            *(_pair(detection(score, measure), measure) for measure in measures),
            *(f"{score.false_per_hour(label):.0f}" for label in "SV"),
            f"{1000 * (score.r_error or 0):.0f}",
        )
        for name, score in listed.items()
    ]
    title = "# Each test record\n\nSe / +P in percent, from `python -m benchmarks.accuracy`."
    _EACH_RECORD.write_text(f"{title}\n\n{table(head, lines)}\n", encoding="utf-8")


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
