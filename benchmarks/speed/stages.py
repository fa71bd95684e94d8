"""Where the time goes, live and in ``analyze``."""

import json
import sys
from pathlib import Path
from statistics import median

from benchmarks.repeats import repeated
from benchmarks.speed import sampled
from benchmarks.speed.live import BEDS, patients, run_seconds
from benchmarks.speed.processes import measured
from benchmarks.speed.results import PartResult
from benchmarks.speed.signals import write_record
from benchmarks.speed.wards import by_websocket
from benchmarks.tables import table


def stages(folder: Path, scale: float, beds: int = BEDS) -> PartResult:
    """Return the microseconds of CPU that each stage takes for a second of signal."""
    profile = folder / "profile.json"
    program = sys.executable, "-m", sampled.__name__, profile

    def costs(signal_s: float) -> dict[str, float]:
        spent = json.loads(profile.read_text())
        return {stage: round(1e6 * seconds / signal_s, 1) for stage, seconds in spent.items()}

    def senders() -> dict[str, float]:
        by_websocket(patients(beds), seconds, folder, program=program)
        return costs(beds * seconds)

    def analyze() -> dict[str, float]:
        measured([*program, "analyze", record], folder)
        return costs(hours * 3600)

    seconds, hours = run_seconds(scale), 5 * scale
    record = write_record(folder / "joined", hours)
    columns = {f"{beds} beds by websocket": senders, f"`analyze` on {hours:g} h": analyze}
    return PartResult([], {title: _medians(repeated(run)) for title, run in columns.items()})


def _medians(runs: list[dict[str, float]]) -> dict[str, float]:
    return {stage: median(run.get(stage, 0) for run in runs) for stage in runs[0]}


def stages_text(figures: dict[str, dict[str, float]]) -> str:
    """Return the table of what `stages` found."""
    rows = [
        [stage, *(f"{costs.get(stage, 0):.0f}" for costs in figures.values())]
        for stage in (*sampled.STAGES, sampled.OTHER)
    ]
    total = ["**All**", *(f"**{sum(costs.values()):.0f}**" for costs in figures.values())]
    return table(["Stage", *figures], [*rows, total])
