"""False alarms and AF on the MIT-BIH Arrhythmia Database."""

from collections import Counter
from itertools import groupby, pairwise

from benchmarks.accuracy.bench import Bench, Mistake, Rows
from benchmarks.alarms.references import FIBRILLATION, annotated, overlap
from benchmarks.alarms.running import Episode, episodes, percent
from monitor.events import Event
from monitor.scoring import read_reference
from replay.readers import locate_record
from replay.splits import DS1, DS2, NSTDB_TEST, PACED_TEST, PACED_TRAIN
from trainer.recordings.folds import HELD_OUT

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


def _count(bench: Bench, record: str) -> Counter[str]:
    run = bench.run(record, unseen=not bench.test)
    run, events = run._replace(reference=read_reference(locate_record(record))), run.events
    counts: Counter[str] = Counter()
    for name, true in true_conditions(record).items():
        for alarm in false_alarms(events, name, true):
            counts[f"false {name}"] += 1
            bench.mistakes.append(Mistake(run, alarm.start, f"false {name}"))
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
    counts["regular"] = sum(getattr(event, "rhythm", None) == "regular" for event in events)
    counts["seconds"] = round(events[-1].t)
    return counts


def measure(bench: Bench) -> Rows:
    """Measure all 48 records and the noise stress test, or else the held-out Holter patients."""
    counts = {record: _count(bench, record) for record in (_ALL if bench.test else HELD_OUT)}
    total = sum(counts.values(), Counter[str]())
    labelled = sum((own for record, own in counts.items() if "mitdb" in record), Counter[str]())
    yield "False `asystole`; `vf`; `vt`", _false_lethal(total)
    yield "AF time, Se / +P", _af(labelled)
    yield "`s_beat` alerts an hour of AF", f"{3600 * total['s in af'] / total['af true']:.0f}"
    yield "Time in `noise`, %", percent(total["noise"], total["seconds"])
    if bench.test:
        yield "AF time in DS2 alone, Se / +P", _af(sum(map(counts.__getitem__, DS2), Counter()))
        yield "False `vt` in record 208", str(counts["mitdb/208"]["false vt"])
        sick_sinus = counts["mitdb/232"]
        yield (
            "Time that record 232 is called regular, %",
            percent(sick_sinus["regular"], sick_sinus["seconds"]),
        )
        stress = sum((_count(bench, record) for record in NSTDB_TEST), Counter[str]())
        yield "`nstdb`: false `asystole`; `vf`; `vt`", _false_lethal(stress)
        yield "`nstdb`: time in `noise`, %", percent(stress["noise"], stress["seconds"])


def _false_lethal(counts: Counter[str]) -> str:
    return "; ".join(str(counts[f"false {name}"]) for name in ("asystole", "vf", "vt"))


def _af(counts: Counter[str]) -> str:
    return " / ".join(percent(counts["af both"], counts[whole]) for whole in ("af true", "af said"))
