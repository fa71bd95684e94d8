"""The rows of the tables in docs/papers.md, made from the kept results and nothing else."""

from collections.abc import Iterator, Mapping
from typing import Any

from trainer.papers.evaluation import percent
from trainer.papers.published import SHIPPED_BEATS, SHIPPED_LIVE, SYSTEMS

Results = Mapping[str, Mapping[str, Any]]
"""The content of each result file, by its name."""
Row = list[str]

_NOT_MEASURED = "not measured"
_SHIPPED_TITLE = "**Shipped classifier**"


def tables(results: Results) -> dict[str, list[Row]]:
    """Return each table, heading first, by the name of its place in the document."""
    return {
        "comparison": list(_comparison(results)),
        "classes": list(_classes(results)),
        "budgets": list(_budgets(results)),
    }


def _comparison(results: Results) -> Iterator[Row]:
    same = ["Paper's accuracy", "Ours, same patients", "Difference", "Macro F1"]
    yield ["System", *same, "Ours, new patients", "Macro F1", "V Se / +P", "S Se / +P"]
    for system in SYSTEMS:
        result = results.get(system.result("random"))
        if result or system.required:
            live = _live(results.get(system.result("patients"))) if system.headline else [""] * 4
            yield [system.title, *_same_patients(system.accuracy, result), *live]
    shipped = _same_patients(None, results.get(SHIPPED_BEATS))
    yield [_SHIPPED_TITLE, *shipped, *_live(results.get(SHIPPED_LIVE))]


def _same_patients(printed: float | None, result: Mapping[str, Any] | None) -> Row:
    if result is None:
        return [percent(printed), _NOT_MEASURED, "", ""]
    ours, f1 = (round(result["test"][key], 1) for key in ("accuracy", "macro_f1"))
    difference = "" if printed is None else f"{ours - printed:+.1f}"
    return [percent(printed), percent(ours), difference, percent(f1)]


def _live(result: Mapping[str, Any] | None) -> Row:
    if result is None or "live" not in result:
        return [_NOT_MEASURED, "", "", ""]
    live = result["live"]
    pairs = [" / ".join(percent(live["ec57"][c][key]) for key in ("se", "ppv")) for c in "VS"]
    return [percent(live["accuracy"]), percent(live["macro_f1"]), *pairs]


def _runs(results: Results) -> Iterator[tuple[str, str, str]]:
    """Yield the title, the patients and the name of every result that has been kept."""
    named = [(s.title, s.result("random"), s.result("patients")) for s in SYSTEMS]
    for title, same, new in [*named, (_SHIPPED_TITLE, SHIPPED_BEATS, SHIPPED_LIVE)]:
        for patients, name in (("same", same), ("new", new)):
            if name in results:
                yield title, patients, name


def _classes(results: Results) -> Iterator[Row]:
    yield ["System", "Patients", *"NSVFQ", "Macro recall"]
    for title, patients, name in _runs(results):
        if figures := results[name].get("test" if patients == "same" else "live"):
            cells = {
                label: " / ".join(
                    percent(row[key]) for key in ("sensitivity", "specificity", "precision")
                )
                for label, row in figures["classes"].items()
            }
            recall = percent(figures["macro_recall"])
            yield [title, patients, *(cells.get(label, "") for label in "NSVFQ"), recall]


def _budgets(results: Results) -> Iterator[Row]:
    yield ["Command", "Parameters", "Training beats", "Epochs", "CPU seconds", "Curves"]
    for _, patients, name in _runs(results):
        result = results[name]
        if "command" not in result:
            continue
        size = epochs = picture = ""
        if "history" in result:
            beats = sum(result["training_beats"].values())
            size = f"{beats:,}"
            epochs = f"{result['history'][-1]['beats'] / beats:.1f}" * bool(result["parameters"])
            picture = f"[picture](images/papers/{name}.png)" * (patients == "same")
        weights = f"{result['parameters']:,}" if result.get("parameters") else ""
        yield [
            f"`{result['command']}`",
            weights,
            size,
            epochs,
            f"{result['cpu_seconds']:.0f}",
            picture,
        ]
