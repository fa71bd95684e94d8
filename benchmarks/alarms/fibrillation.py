"""How surely and how soon VF and flutter raise an alarm."""

import math
from statistics import median

from benchmarks.accuracy.bench import Bench, Mistake, Rows
from benchmarks.alarms.references import FIBRILLATION, annotated, overlap
from benchmarks.alarms.running import Episode, episodes, out_of, percent
from trainer.databases import data_folder, records_in

_LONG_S = _IN_TIME_S = 10


def delay(episode: Episode, alarms: list[Episode]) -> float:
    """Return the seconds until an alarm is active: 0 if one already is, as after VT."""
    starts = [alarm.start for alarm in alarms if alarm.stop > episode.start]
    return max(0, min(starts, default=math.inf) - episode.start)


def measure(bench: Bench) -> Rows:
    """Count the long episodes that raise `vf` or `vt` in time."""
    data, delays, named, noisy_s, total_s = data_folder("vfdb", "cudb"), [], [], 0.0, 0.0
    for record in records_in(data / "vfdb") + records_in(data / "cudb"):
        long = [e for e in annotated(record, *FIBRILLATION) if e.stop - e.start >= _LONG_S]
        if not long:
            continue
        run = bench.run(record)
        for one in long:
            delays.append(delay(one, episodes(run.events, "vf", "vt")))
            named.append(delay(one, episodes(run.events, "vf")) <= _IN_TIME_S)
            if not named[-1]:
                bench.mistakes.append(Mistake(run, one.start + 6, "late `vf`", delays[-1]))
        noisy_s += overlap(long, episodes(run.events, "noise"))
        total_s += overlap(long, long)
    yield "`vf` or `vt` within 10 s", out_of([seconds <= _IN_TIME_S for seconds in delays])
    yield "`vf` itself within 10 s", out_of(named)
    yield "Median delay to either, s", f"{median(delays):.1f}"
    yield "VF time called `noise`, %", percent(noisy_s, total_s)
