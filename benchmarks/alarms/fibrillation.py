"""How surely and how soon VF and flutter raise an alarm."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.alarms import running
from benchmarks.alarms.references import FIBRILLATION, annotated, overlap
from benchmarks.alarms.running import Episode, Table, episodes, percent
from trainer.databases import records_in

_LONG_S = _IN_TIME_S = 10


def delay(episode: Episode, alarms: list[Episode]) -> float:
    """Return the seconds until an alarm is active: 0 if one already is, as after VT."""
    starts = [alarm.start for alarm in alarms if alarm.stop > episode.start]
    return max(0, min(starts, default=math.inf) - episode.start)


def _outcomes(record: str) -> Iterator[tuple[float, float, float, float]]:
    """Yield each long episode's delay to either alarm and to `vf`, time in noise, and length."""
    long = [e for e in annotated(record, *FIBRILLATION) if e.stop - e.start >= _LONG_S]
    events = running.run(record) if long else []
    either, vf, noise = (episodes(events, *names) for names in (["vf", "vt"], ["vf"], ["noise"]))
    for one in long:
        yield delay(one, either), delay(one, vf), overlap([one], noise), one.stop - one.start


def measure(data: Path) -> Table:
    """Return the share of long episodes that raise `vf` or `vt` in time, and the delay."""
    table: Table = [
        (
            "Database",
            "`vf` or `vt` within 10 s",
            "%",
            "Median delay, s",
            "`vf` itself within 10 s",
            "VF time called `noise`, %",
        )
    ]
    rows = {
        database: [row for record in records_in(data / database) for row in _outcomes(record)]
        for database in ("vfdb", "cudb")
    }
    for name, found in {**rows, "Both": rows["vfdb"] + rows["cudb"]}.items():
        delays, to_vf, noisy, lengths = zip(*found, strict=True)
        caught, named = (sum(seconds <= _IN_TIME_S for seconds in x) for x in (delays, to_vf))
        share = f"{caught} of {len(found)}", percent(caught, len(found))
        rest = f"{median(delays):.1f}", str(named), percent(sum(noisy), sum(lengths))
        table.append((name, *share, *rest))
    return table
