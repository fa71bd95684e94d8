"""False alarms, ventricular runs and AF on the MIT-BIH Arrhythmia Database."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby, pairwise
from pathlib import Path

from benchmarks.alarms import running
from benchmarks.alarms.references import FIBRILLATION, annotated, overlap
from benchmarks.alarms.running import Episode, Table, episodes, percent
from monitor.events import Beat, Event
from monitor.scoring import Comparison, compare, read_reference
from replay.readers import locate_record
from replay.splits import DS1, DS2, NSTDB_TEST, PACED_TEST, PACED_TRAIN

_ALL = (*DS1, *DS2, *PACED_TRAIN, *PACED_TEST)
_SLACK_S = 5
"""An alarm is true if it is active during its condition or within this time after it."""


def true_conditions(record: str) -> dict[str, list[Episode]]:
    """Return when each high alarm is called for, by the reference and the default limits."""
    reference = read_reference(locate_record(record))
    times, flutter = reference.times, annotated(record, *FIBRILLATION)
    runs = list(flutter)
    for label, group in groupby(range(len(times)), lambda place: reference.labels[place]):
        run = times[list(group)]
        if label == "V" and len(run) >= 5 and (run[4:] - run[:-4]).min() < 4 * 0.6:
            runs.append(Episode("vt", run[0], run[-1]))
    gaps = [Episode("", a, b) for a, b in pairwise(times) if b - a >= 4]
    silent = [gap for gap in gaps if not overlap([gap], flutter)]
    return {"asystole": silent, "vf": flutter, "vt": runs}


def false_alarms(events: list[Event], name: str, true: list[Episode]) -> list[Episode]:
    """Return the alarms called `name` that meet none of the `true` episodes."""
    widened = [Episode(name, episode.start, episode.stop + _SLACK_S) for episode in true]
    return [alarm for alarm in episodes(events, name) if not overlap([alarm], widened)]


def _count(record: str, events: list[Event]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for name, true in true_conditions(record).items():
        counts[f"false {name}"] = len(false_alarms(events, name, true))
    fibrillation, alarms = annotated(record, "AFIB"), episodes(events, "af")
    counts["af both"] = round(overlap(fibrillation, alarms))
    counts["af true"] = round(overlap(fibrillation, fibrillation))
    counts["af said"] = round(overlap(alarms, alarms))
    counts["s in af"] = sum(
        episode.start <= alert.start < episode.stop
        for alert in episodes(events, "s_beat")
        for episode in fibrillation
    )
    counts["noise"] = round(sum(e.stop - e.start for e in episodes(events, "noise")))
    counts["seconds"] = round(events[-1].t)
    return counts


def measure(_data: Path) -> Table:
    """Return the figures for all 48 records, and for DS2, which no network trained on."""
    counts, comparison = {}, Comparison()
    for record in _ALL:
        events = running.run(record)
        counts[record] = _count(record, events)
        if record in DS2:
            beats = [event for event in events if isinstance(event, Beat)]
            times, labels = [beat.t for beat in beats], [beat.label for beat in beats]
            comparison += compare(read_reference(locate_record(record)), times, labels)

    def column(records: Iterable[str]) -> list[str]:
        total = sum((counts[record] for record in records), Counter[str]())
        af = (percent(total["af both"], total[whole]) for whole in ("af true", "af said"))
        falses = (str(total[f"false {name}"]) for name in ("asystole", "vf", "vt"))
        alerts = f"{3600 * total['s in af'] / total['af true']:.0f}"
        return [*falses, " / ".join(af), alerts, percent(total["noise"], total["seconds"])]

    titles = (
        "False `asystole`",
        "False `vf`",
        "False `vt`",
        "AF time, Se / +P",
        "`s_beat` alerts an hour of AF",
        "Time in `noise`, %",
    )
    table: Table = [("Measure", "48 records", "DS2")]
    table += zip(titles, column(_ALL), column(DS2), strict=True)
    for kind in "couplet", "short_run", "long_run":
        found = comparison.runs(kind)
        figures = f"{found.se or 0:.1f} / {found.ppv or 0:.1f}"
        table.append((f"V {kind.replace('_', ' ')}s, Se / +P", "", figures))
    return table


def measure_noise(_data: Path) -> Table:
    """Return what electrode motion raises. It fills 43% of each noise stress test record."""
    table: Table = [("SNR, dB", "Time in `noise`, %", "`asystole`", "`vf`", "`vt`")]
    for level in dict.fromkeys(record[-2:] for record in NSTDB_TEST):
        records = [record for record in NSTDB_TEST if record.endswith(level)]
        total = sum((_count(record, running.run(record)) for record in records), Counter[str]())
        falses = (str(total[f"false {name}"]) for name in ("asystole", "vf", "vt"))
        noisy = percent(total["noise"], total["seconds"])
        table.append((str(int(level.replace("_", "-"))), noisy, *falses))
    return table
