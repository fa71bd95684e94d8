"""The results of ``ecgmon score`` as text and as JSON."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from statistics import fmean
from typing import Any

import numpy as np

from monitor.scoring.beats import AXIS, CLASSES
from monitor.scoring.comparison import Comparison, DetectionCounts
from monitor.scoring.records import RecordScore
from monitor.scoring.runs import RUN_KINDS
from monitor.text import printable

SCORE_FORMAT = 1

_TOTAL_TITLES = {"gross": "Gross", "gross_unseen": "Gross, unseen", "gross_paced": "Gross, paced"}


def to_json(scores: Sequence[RecordScore], model: str, start: float) -> dict[str, Any]:
    """Return every count and figure. Percentages that are undefined are None."""
    records = [
        {"record": s.name, "lead": s.lead, "trained": s.trained, "paced": s.paced} | _figures([s])
        for s in scores
    ]
    totals = {
        key: {"records": [score.name for score in group]} | _figures(group)
        for key, group in _groups(scores).items()
    }
    averages = _averages(_groups(scores)["gross"])
    totals["average"] = {"qrs": averages.pop("qrs"), "classes": averages}
    return {"v": SCORE_FORMAT, "model": model, "start_s": start, "records": records, **totals}


def to_text(scores: Sequence[RecordScore], model: str, start: float) -> str:
    """Return the table of records and totals, and the details of the main total."""
    groups = _groups(scores)
    counted = groups["gross"]
    rows = [(s.name + " *" * s.trained + " p" * s.paced, s.comparison) for s in scores]
    totals = [
        (_TOTAL_TITLES[key], _total(group))
        for key, group in groups.items()
        if group and (key == "gross" or group != counted)
    ]
    width = max(len("Average"), *(len(title) for title, _ in rows + totals))
    kinds = "".join(f"{name:>9}   " for name in CLASSES)
    heads = f"{'Record':<{width}}  Beats      Se     +P{'    Se    +P' * len(CLASSES)}      S     V"
    rule = "-" * len(heads)
    lines = [
        f"EC57 beat comparison from {start:g} s on, in percent. Model: {model}",
        "",
        f"{'QRS':>{width + 19}}   {kinds}   False/hour",
        heads,
        rule,
        *(_row(title, result, width) for title, result in rows),
        rule,
        *(_row(title, result, width) for title, result in totals),
        *([_average_row(counted, width)] if len(counted) > 1 else []),
        *_remarks(scores, start),
        "",
        *_details(counted or scores),
    ]
    return "\n".join(printable(line).rstrip() for line in lines)


def _groups(scores: Sequence[RecordScore]) -> dict[str, list[RecordScore]]:
    return {
        "gross": [s for s in scores if not s.paced],
        "gross_unseen": [s for s in scores if not s.paced and not s.trained],
        "gross_paced": [s for s in scores if s.paced],
    }


def _total(scores: Iterable[RecordScore]) -> Comparison:
    return sum((score.comparison for score in scores), Comparison())


def _averages(scores: Sequence[RecordScore]) -> dict[str, dict[str, float | None]]:
    """Return the mean over the records in which each figure is defined."""

    def mean(values: Iterable[float | None]) -> float | None:
        defined = [value for value in values if value is not None]
        return fmean(defined) if defined else None

    kinds = {"qrs": [score.comparison.qrs for score in scores]}
    kinds |= {label: [score.comparison.beats(label) for score in scores] for label in CLASSES}
    return {
        kind: {"se": mean(d.se for d in found), "ppv": mean(d.ppv for d in found)}
        for kind, found in kinds.items()
    }


def _delay_ms(scores: Iterable[RecordScore]) -> dict[str, float] | None:
    delays = 1000 * np.concatenate([np.empty(0), *(score.delays for score in scores)])
    if not len(delays):
        return None
    median, p99, longest = np.percentile(delays, [50, 99, 100]).round(1).tolist()
    return {"median": median, "p99": p99, "max": longest}


def _figures(scores: Sequence[RecordScore]) -> dict[str, Any]:
    def described(detection: DetectionCounts) -> dict[str, Any]:
        return {"se": detection.se, "ppv": detection.ppv, **asdict(detection)}

    total = _total(scores)
    return {
        "seconds": total.seconds,
        "qrs": described(total.qrs),
        "classes": {label: described(total.beats(label)) for label in CLASSES},
        "false_per_hour": {label: total.false_per_hour(label) for label in "SV"},
        "runs": {kind: described(total.runs(kind)) for kind in RUN_KINDS},
        "r_error_ms": None if total.r_error is None else round(1000 * total.r_error, 2),
        "delay_ms": _delay_ms(scores),
        "matrix": {
            name: dict(zip(AXIS, row, strict=True))
            for name, row in zip(AXIS, total.matrix.tolist(), strict=True)
        },
    }


def _cell(value: float | None, width: int, decimals: int = 1) -> str:
    return " " + ("-" if value is None else f"{value:.{decimals}f}").rjust(width - 1)


def _row(title: str, result: Comparison, width: int) -> str:
    cells = [
        _cell(result.qrs.present, 7, 0),
        _cell(result.qrs.se, 8, 2),
        _cell(result.qrs.ppv, 7, 2),
    ]
    for label in CLASSES:
        cells += [_cell(result.beats(label).se, 6), _cell(result.beats(label).ppv, 6)]
    cells += [_cell(result.false_per_hour("S"), 7), _cell(result.false_per_hour("V"), 6)]
    return title.ljust(width) + "".join(cells)


def _average_row(scores: Sequence[RecordScore], width: int) -> str:
    qrs, *classes = _averages(scores).values()
    cells = [_cell(qrs["se"], 15, 2), _cell(qrs["ppv"], 7, 2)]
    cells += [_cell(value, 6) for figures in classes for value in figures.values()]
    return "Average".ljust(width) + "".join(cells)


def _remarks(scores: Sequence[RecordScore], start: float) -> Iterator[str]:
    if any(score.trained for score in scores):
        yield "* The model trained on this record or its origin: no evidence about new patients."
    if any(score.paced for score in scores):
        yield "p Paced: EC57 leaves the record out of the gross figures."
    if short := [score.name for score in scores if not score.comparison.seconds]:
        yield f"Nothing to score after {start:g} s in {', '.join(short)}; see --start."


def _details(scores: Sequence[RecordScore]) -> Iterator[str]:
    total = _total(scores)
    yield "Reference (rows) by label (columns). O is no beat; X is no beat in unreadable signal."
    yield "  " + "".join(f"{name:>8}" for name in AXIS[:-1])
    for name, row in zip(AXIS, total.matrix.tolist(), strict=True):
        shown = row[:-1] if name in CLASSES else row[: len(CLASSES)]
        yield f"{name} " + "".join(f"{count:>8}" for count in shown)
    yield ""
    yield f"{'Ventricular runs':<16}{'Se':>7}{'+P':>21}"
    for kind in RUN_KINDS:
        runs = total.runs(kind)
        found = f"{_cell(runs.se, 7)} ({runs.found}/{runs.present})"
        right = f"{_cell(runs.ppv, 7)} ({runs.right}/{runs.claimed})"
        yield f"{kind.replace('_', ' ').capitalize():<16}{found:<21}{right}"
    yield ""
    if total.r_error is not None:
        yield f"R-time error: median {1000 * total.r_error:.1f} ms"
    if delay := _delay_ms(scores):
        yield "Label delay: median {median:.0f} ms, 99th percentile {p99:.0f} ms".format(**delay)
    else:
        yield "Label delay: not measured; see --delay"
