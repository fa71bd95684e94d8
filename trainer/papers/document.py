"""The tables of docs/papers.md and of models/papers, made from the kept results alone."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from trainer.markdown import table
from trainer.papers.metrics import percent
from trainer.papers.published import SHIPPED_LIVE, SYSTEMS, Published

Result = Mapping[str, Any]
"""The content of a result file."""

_NOT_MEASURED = "not measured"


class Entry(NamedTuple):
    """A system with what is known of it. A result that is missing is empty."""

    title: str
    published: Published | None
    """None for the shipped classifier, which is measured on new patients alone."""
    same: Result
    new: Result


def entries(results: Mapping[str, Result]) -> list[Entry]:
    """Return the systems to show, given the content of each result file by its name."""
    found = []
    for system in SYSTEMS:
        same, new = (results.get(system.result(split), {}) for split in ("random", "patients"))
        found.append(Entry(system.title, system, same, new))
    return [*found, Entry("**Shipped classifier**", None, {}, results.get(SHIPPED_LIVE, {}))]


def same_patients(systems: list[Entry]) -> str:
    """Return the table of the papers' figures and ours, by the papers' protocol."""
    rows = []
    for entry in systems:
        if paper := entry.published:
            test = entry.same.get("test")
            ours = _pair(test["accuracy"], test["macro_recall"]) if test else _NOT_MEASURED
            rows.append([entry.title, _pair(paper.accuracy, paper.macro_recall), ours])
    return table(["System", "Paper: accuracy / macro recall", "Ours"], rows)


def new_patients(systems: list[Entry]) -> str:
    """Return the table of the headline systems and the shipped classifier on DS2."""
    rows = []
    for entry in systems:
        if live := entry.new.get("live"):
            found = (_pair(live["ec57"][name]["se"], live["ec57"][name]["ppv"]) for name in "VS")
            rows.append([entry.title, _pair(live["accuracy"], live["macro_recall"]), *found])
        elif not entry.published or entry.published.headline:
            rows.append([entry.title, _NOT_MEASURED, "", ""])
    return table(["System", "Accuracy / macro recall", "V Se / +P", "S Se / +P"], rows)


def _pair(first: float | None, second: float | None) -> str:
    return f"{percent(first)} / {percent(second)}"


def classes(systems: list[Entry]) -> str:
    """Return each class's sensitivity, specificity and precision, as CSV."""
    keys, rows = ("sensitivity", "specificity", "precision"), []
    for entry in systems:
        name = entry.title.replace("`", "").strip("*")
        for patients, figures in ("same", entry.same.get("test")), ("new", entry.new.get("live")):
            for label, row in figures["classes"].items() if figures else ():
                rows.append([name, patients, label, *(percent(row[key]) for key in keys)])
    return _csv(["system", "patients", "class", *keys], rows)


def budgets(systems: list[Entry]) -> str:
    """Return the command and the cost of each run, as CSV."""
    rows = []
    for result in (each for entry in systems for each in (entry.same, entry.new)):
        if "command" in result:
            weights, beats = result.get("parameters"), sum(result["training_beats"].values())
            epochs = f"{result['history'][-1]['beats'] / beats:.1f}" if weights else None
            rows.append([result["command"], weights, beats, epochs, round(result["cpu_seconds"])])
    return _csv(["command", "parameters", "training_beats", "epochs", "cpu_s"], rows)


def _csv(head: list[str], rows: Iterable[Sequence[object]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([head, *rows])
    return text.getvalue()
