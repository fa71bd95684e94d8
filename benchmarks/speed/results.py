"""What a measurement gives, and how it is stored and shown."""

import json
import time
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from benchmarks.machine import machine
from benchmarks.tables import table

RESULTS = Path(__file__).with_name("results.json")
RESULTS_FORMAT = 1


@dataclass(frozen=True, slots=True)
class ResultRow:
    """One line of the table."""

    measure: str
    result: str


@dataclass(frozen=True, slots=True)
class PartResult:
    """The rows of one part, and the figures behind them."""

    rows: list[ResultRow]
    figures: dict[str, Any] = field(default_factory=dict)


def others_are_running() -> bool:
    """Return whether the machine is busy while this process sleeps, which spoils any timing."""

    def ticks() -> tuple[int, int]:
        counts = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
        return sum(counts), counts[3] + counts[4]

    total, idle = ticks()
    time.sleep(0.5)
    total_after, idle_after = ticks()
    return idle_after - idle < 0.75 * (total_after - total)


def entry(outcome: PartResult, scale: float, busy: bool) -> dict[str, Any]:
    """Return an outcome in its stored form."""
    day = datetime.now(UTC).date().isoformat()
    where = machine(["numpy", "onnxruntime"])
    return {"date": day, "machine": where, "scale": scale, "busy": busy, **asdict(outcome)}


def store(parts: dict[str, Any], order: list[str]) -> dict[str, Any]:
    """Put `parts` in the place of their earlier results, and return all results."""
    known = (json.loads(RESULTS.read_text())["parts"] if RESULTS.exists() else {}) | parts
    merged = {name: known[name] for name in order if name in known}
    RESULTS.write_text(json.dumps({"version": RESULTS_FORMAT, "parts": merged}, indent=1) + "\n")
    return merged


def figures_text(parts: dict[str, Any]) -> str:
    """Return the table of all rows, and the machine on which they were measured."""
    rows = [
        (row["measure"], row["result"] + _caveats(part))
        for part in parts.values()
        for row in part["rows"]
    ]
    places = dict.fromkeys(f"{part['date']} on {part['machine']}" for part in parts.values())
    head = "Measure", "Result"
    return f"{table(head, rows)}\n\nMeasured {'; and '.join(places)}."


def _caveats(part: dict[str, Any]) -> str:
    caveats = ["shortened"] * (part["scale"] < 1) + ["on a busy machine"] * part["busy"]
    return f" ({', '.join(caveats)})" if caveats else ""
