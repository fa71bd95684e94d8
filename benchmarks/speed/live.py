"""Live beds on one core: capacity, delay to a hook, and memory."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median

from benchmarks.repeats import repeated, spread
from benchmarks.speed.results import PartResult, ResultRow
from benchmarks.speed.signals import RECORDS
from benchmarks.speed.wards import WardRun, by_replay, by_websocket

BEDS = 200
"""Delays are measured on a ward of this size."""
MOST_REPLAYS, MOST_SENDERS = 500, 400
ECTOPIC = "mitdb/208"
"""A lone bed needs many alarms for a percentile."""

_Run = Callable[[Sequence[str], int, Path], WardRun]


def patients(beds: int) -> list[str]:
    """Return a record for each bed."""
    return list(islice(cycle(RECORDS), beds)) if beds > 1 else [ECTOPIC]


def run_seconds(scale: float) -> int:
    """Return how long a ward runs. Its first seconds hold no alarms."""
    return max(10, round(20 * scale))


def replayed(folder: Path, scale: float, beds: int = MOST_REPLAYS) -> PartResult:
    """Measure replays at one bed, at `BEDS`, and at `beds`."""
    return _wards("replay", by_replay, folder, scale, beds)


def sent(folder: Path, scale: float, beds: int = MOST_SENDERS) -> PartResult:
    """Measure websocket senders at one bed, at `BEDS`, and at `beds`."""
    return _wards("websocket", by_websocket, folder, scale, beds)


def in_step(folder: Path, scale: float, beds: int = BEDS) -> PartResult:
    """Measure the hardest case: all senders begin at one instant, so all beds have work at once."""
    runs = repeated(partial(by_websocket, patients(beds), run_seconds(scale), folder, spread_s=0))
    return PartResult([_row("websocket, in lockstep", runs)], {"runs": list(map(asdict, runs))})


def _wards(way: str, run: _Run, folder: Path, scale: float, most: int) -> PartResult:
    wards = [
        repeated(partial(run, patients(beds), run_seconds(scale), folder))
        for beds in sorted({1, min(BEDS, most), most})
    ]
    one_mb, all_mb = (median(each.peak_mb for each in runs) for runs in (wards[0], wards[-1]))
    memory = f"{one_mb:.0f} MB, and {(all_mb - one_mb) / (most - 1):.2f} MB for each further bed"
    rows = [*(_row(way, runs) for runs in wards), ResultRow(f"Memory, by {way}", memory)]
    return PartResult(rows, {"runs": [asdict(each) for runs in wards for each in runs]})


def _row(way: str, runs: list[WardRun]) -> ResultRow:
    beds, late = runs[0].beds, max(run.beds - run.intact for run in runs)
    parts = [
        spread((100 * run.load for run in runs), int(beds == 1), "%") + " of a core",
        "delay p99 " + spread((run.p99_ms for run in runs), 0, " ms"),
    ]
    if late:
        parts.append(f"up to {late} beds incomplete or late")
    if lost := max(run.undelivered for run in runs):
        parts.append(f"up to {lost} alarms not delivered")
    return ResultRow(f"{beds} bed{'s' * (beds > 1)} by {way}", "; ".join(parts))
