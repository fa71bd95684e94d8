"""``ecgmon analyze``: beside XQRS, and on ten times the length."""

import time
from pathlib import Path

from benchmarks.speed.processes import ECGMON, measured
from benchmarks.speed.results import PartResult, ResultRow
from benchmarks.speed.signals import HALF_HOUR_SAMPLES, pieces, write_record
from monitor.analysis.findings import FS
from replay.readers import open_recording


def beside_xqrs(folder: Path, scale: float) -> PartResult:
    """Compare CPU times. That of XQRS leaves out start-up and reading, and ours does not."""
    from wfdb.processing import xqrs_detect

    hours = 5 * scale
    record = write_record(folder / "joined", hours)
    own_s = measured([*ECGMON, "analyze", record], folder).cpu_s
    halves = pieces(open_recording(str(record)).read(), HALF_HOUR_SAMPLES)
    began = time.thread_time()
    for half in halves:
        xqrs_detect(half, FS, verbose=False)
    xqrs_s = time.thread_time() - began
    row = ResultRow(
        f"`ecgmon analyze` on {hours:g} h, CPU time with start-up",
        f"{own_s:.1f} s, {hours * 3600 / own_s:,.0f}x real time; XQRS takes {xqrs_s:.1f} s, "
        f"{xqrs_s / own_s:.1f}x as long",
    )
    return PartResult([row], {"hours": hours, "cpu_s": own_s, "xqrs_cpu_s": xqrs_s})


def tenfold(folder: Path, scale: float) -> PartResult:
    """Analyse a day ten times over, and the day alone before and after, in case the pace drifts."""
    hours = 24 * scale
    before, long, after = (
        measured([*ECGMON, "analyze", write_record(folder / "long", hours, repeats)], folder)
        for repeats in (1, 10, 1)
    )
    short = before._replace(cpu_s=(before.cpu_s + after.cpu_s) / 2)
    lengths = f"{hours:g} h and {10 * hours:g} h"
    rows = [
        ResultRow(
            f"CPU time of `analyze` on {lengths}",
            f"{short.cpu_s:.0f} s and {long.cpu_s:.0f} s: {long.cpu_s / short.cpu_s:.1f}x",
        ),
        ResultRow(
            f"Peak memory of `analyze` on {lengths}",
            f"{short.peak_mb:.0f} MB and {long.peak_mb:.0f} MB",
        ),
    ]
    return PartResult(rows, {"hours": hours, "short": short._asdict(), "long": long._asdict()})
