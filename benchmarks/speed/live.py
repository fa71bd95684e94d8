"""Live beds on one core: capacity, delay to a hook, and memory."""

from dataclasses import asdict
from itertools import cycle, islice
from pathlib import Path

from benchmarks.speed.results import PartResult, ResultRow
from benchmarks.speed.signals import RECORDS
from benchmarks.speed.wards import WardRun, by_replay, by_websocket

BEDS = 200
_ECTOPIC = "mitdb/208"
"""A lone bed needs many alarms for a percentile."""


def patients(beds: int) -> list[str]:
    """Return a record for each bed."""
    return list(islice(cycle(RECORDS), beds))


def run_seconds(scale: float) -> int:
    """Return how long a ward runs. Its first seconds hold no alarms."""
    return max(10, round(30 * scale))


def replayed(folder: Path, scale: float, beds: int = BEDS) -> PartResult:
    """A ward of replays, and a single one to tell the memory that a bed adds."""
    one = by_replay([_ECTOPIC], run_seconds(0), folder)
    return _outcome("replay", one, by_replay(patients(beds), run_seconds(scale), folder))


def sent(folder: Path, scale: float, beds: int = BEDS) -> PartResult:
    """One websocket sender, and a ward of them."""
    one = by_websocket([_ECTOPIC], run_seconds(scale), folder)
    outcome = _outcome("websocket", one, by_websocket(patients(beds), run_seconds(scale), folder))
    outcome.rows.insert(1, _delay("1 bed by websocket", one))
    return outcome


def in_step(folder: Path, scale: float, beds: int = BEDS) -> PartResult:
    """The hardest case: all senders begin at one instant, so all beds have work at once."""
    many = by_websocket(patients(beds), run_seconds(scale), folder, spread_s=0)
    return PartResult([_delay(f"{beds} senders in lockstep", many)], asdict(many))


def _outcome(way: str, one: WardRun, many: WardRun) -> PartResult:
    each_mb = (many.peak_mb - one.peak_mb) / (many.beds - 1)
    rows = [
        ResultRow(
            f"{many.beds} beds by {way}, on one core",
            f"{many.load:.0%} of the core; {many.intact} beds complete and on time",
        ),
        _delay(f"{many.beds} beds by {way}", many),
        ResultRow(
            f"Memory, by {way}",
            f"{one.peak_mb:.0f} MB for one bed, {each_mb:.2f} MB for each further bed",
        ),
    ]
    return PartResult(rows, {"one": asdict(one), "many": asdict(many)})


def _delay(ward: str, run: WardRun) -> ResultRow:
    lost = f"; {run.undelivered} not delivered" if run.undelivered else ""
    return ResultRow(
        f"Deciding sample to hook, {ward}",
        f"p99 {run.p99_ms:.0f} ms, median {run.median_ms:.0f} ms, of {run.alarms} alarms{lost}",
    )
