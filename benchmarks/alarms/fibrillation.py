"""How surely and how soon VF and flutter raise an alarm."""

import math
from pathlib import Path
from statistics import median

from benchmarks.alarms import running
from benchmarks.alarms.references import FIBRILLATION, annotated, overlap
from benchmarks.alarms.running import Episode, Table, episodes, percent
from trainer.rhythm.tracks import records_in

_LONG_S = _IN_TIME_S = 10


def delay(episode: Episode, alarms: list[Episode]) -> float:
    """Return the seconds until an alarm is active: 0 if one already is, as after VT."""
    starts = [alarm.start for alarm in alarms if alarm.stop > episode.start]
    return max(0, min(starts, default=math.inf) - episode.start)


def measure(data: Path) -> Table:
    """Return the share of long episodes that raise `vf` or `vt` in time, and the delay."""
    table: Table = [
        ("Database", "Alarm within 10 s", "%", "Median delay, s", "VF time called `noise`, %")
    ]
    rows: dict[str, list[tuple[float, float, float]]] = {"vfdb": [], "cudb": []}
    for database, found in rows.items():
        for record in records_in(data / database):
            long = [e for e in annotated(record, *FIBRILLATION) if e.stop - e.start >= _LONG_S]
            events = running.run(record) if long else []
            alarms, noise = episodes(events, "vf", "vt"), episodes(events, "noise")
            found += [(delay(e, alarms), overlap([e], noise), e.stop - e.start) for e in long]
    for name, found in {**rows, "Both": rows["vfdb"] + rows["cudb"]}.items():
        delays, noisy, lengths = zip(*found, strict=True)
        caught = sum(seconds <= _IN_TIME_S for seconds in delays)
        share = f"{caught} of {len(delays)}", percent(caught, len(delays))
        table.append((name, *share, f"{median(delays):.1f}", percent(sum(noisy), sum(lengths))))
    return [*table, ("Target", "", "95", "under 6", "")]
