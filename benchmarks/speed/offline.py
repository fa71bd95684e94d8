"""``ecgmon analyze``: beside XQRS, and on ten times the length."""

import time
from pathlib import Path
from statistics import median

from benchmarks.repeats import repeated, spread
from benchmarks.speed.processes import ECGMON, Usage, measured
from benchmarks.speed.results import PartResult, ResultRow
from benchmarks.speed.signals import HALF_HOUR_SAMPLES, pieces, write_record
from monitor.analysis.findings import FS
from replay.readers import open_recording

_PAIRS = 5


def beside_xqrs(folder: Path, scale: float) -> PartResult:
    """Compare CPU times. That of XQRS leaves out start-up and reading, and ours does not."""
    from wfdb import __version__
    from wfdb.processing import xqrs_detect

    hours = 5 * scale
    record = write_record(folder / "joined", hours)
    halves = pieces(open_recording(str(record)).read(), HALF_HOUR_SAMPLES)

    def pair() -> tuple[float, float]:
        own_s, began = measured([*ECGMON, "analyze", record], folder).cpu_s, time.thread_time()
        for half in halves:
            xqrs_detect(half, FS, verbose=False)
        return own_s, time.thread_time() - began

    pairs = repeated(pair, _PAIRS)
    own_s, xqrs_s = zip(*pairs, strict=True)
    rows = [
        ResultRow(
            f"`ecgmon analyze` on {hours:g} h, CPU time with start-up",
            f"{spread(own_s, 1, ' s')}, or {hours * 3600 / median(own_s):,.0f} times real time",
        ),
        ResultRow(
            f"XQRS of wfdb {__version__} on the same",
            f"{spread((xqrs / own for own, xqrs in pairs), 2, ' times')} as long",
        ),
    ]
    return PartResult(rows, {"hours": hours, "cpu_s": own_s, "xqrs_cpu_s": xqrs_s})


def tenfold(folder: Path, scale: float) -> PartResult:
    """Analyse a day ten times over, and the day alone before and after, in case the pace drifts."""
    hours = 24 * scale

    def analyse(repeats: int) -> Usage:
        return measured([*ECGMON, "analyze", write_record(folder / "long", hours, repeats)], folder)

    first, second, long, last = map(analyse, (1, 1, 10, 1))
    short_s, _, short_mb, _ = zip(first, second, last, strict=True)
    lengths = f"`analyze` on {hours:g} h; on {10 * hours:g} h"
    rows = [
        ResultRow(f"CPU time of {lengths}", f"{spread(short_s, 0, ' s')}; {long.cpu_s:.0f} s"),
        ResultRow(f"Memory of {lengths}", f"{median(short_mb):.0f} MB; {long.peak_mb:.0f} MB"),
    ]
    figures = {"hours": hours, "cpu_s": short_s, "peak_mb": short_mb, "long": long._asdict()}
    return PartResult(rows, figures)
