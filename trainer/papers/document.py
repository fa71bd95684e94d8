"""The tables of docs/papers.md and models/papers/README.md, made from the kept results alone."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from trainer.markdown import table
from trainer.papers.metrics import percent
from trainer.papers.published import SHIPPED_BEATS, SHIPPED_LIVE, SYSTEMS

Result = Mapping[str, Any]
"""The content of a result file."""

_NOT_MEASURED = "not measured"


class Entry(NamedTuple):
    """A system with what is known of it. A result that is missing is empty."""

    title: str
    paper_accuracy: float | None
    same: Result
    new: Result
    picture: str = ""


def entries(results: Mapping[str, Result]) -> list[Entry]:
    """Return the systems to show, given the content of each result file by its name."""
    found = []
    for system in SYSTEMS:
        same, new = (results.get(system.result(split), {}) for split in ("random", "patients"))
        if same or system.required:
            found.append(Entry(system.title, system.accuracy, same, new, system.result("random")))
    shipped = results.get(SHIPPED_BEATS, {}), results.get(SHIPPED_LIVE, {})
    return [*found, Entry("**Shipped classifier**", None, *shipped)]


def comparison(systems: list[Entry]) -> str:
    """Return the table of the papers' accuracies and ours."""
    head = ["System", "Paper's accuracy", "Ours, same patients", "Ours, new patients"]
    head += ["Macro F1, same / new", "V Se / +P, new", "S Se / +P, new"]
    return table(head, (list(_compared(entry)) for entry in systems))


def _compared(entry: Entry) -> Iterator[str]:
    same, new = entry.same.get("test"), entry.new.get("live")
    yield from (entry.title, percent(entry.paper_accuracy))
    for figures, otherwise in (same, _NOT_MEASURED), (new, ""):
        yield percent(figures["accuracy"]) if figures else otherwise
    yield " / ".join(percent(each and each["macro_f1"]) for each in (same, new)) if same else ""
    for label in "VS":
        yield " / ".join(percent(new["ec57"][label][key]) for key in ("se", "ppv")) if new else ""


def classes(systems: list[Entry]) -> str:
    """Return the table of each class's sensitivity, specificity and precision."""
    keys, rows = ("sensitivity", "specificity", "precision"), []
    for entry in systems:
        for patients, figures in ("same", entry.same.get("test")), ("new", entry.new.get("live")):
            if figures:
                cells = dict.fromkeys("NSVFQ", "") | {
                    label: " / ".join(percent(row[key]) for key in keys)
                    for label, row in figures["classes"].items()
                }
                recall = percent(figures["macro_recall"])
                rows.append([entry.title, patients, *cells.values(), recall])
    return table(["System", "Patients", *"NSVFQ", "Macro recall"], rows)


def budgets(systems: list[Entry]) -> str:
    """Return the table of the command and the cost of each run."""
    rows = []
    for entry in systems:
        for result, picture in (entry.same, entry.picture), (entry.new, ""):
            if "command" not in result:
                continue
            command = f"`{result['command']}`"
            weights, beats = (
                result.get("parameters"),
                sum(result.get("training_beats", {}).values()),
            )
            sizes = [f"{count:,}" if count else "" for count in (weights, beats)]
            epochs = f"{result['history'][-1]['beats'] / beats:.1f}" if weights else ""
            link = picture and f"[picture](../../docs/images/papers/{picture}.png)"
            rows.append([command, *sizes, epochs, f"{result['cpu_seconds']:,.0f}", link])
    return table(
        ["Command", "Parameters", "Training beats", "Epochs", "CPU seconds", "Curves"], rows
    )
