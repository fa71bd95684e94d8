"""Alerts and alarms on the recordings of the PhysioNet/CinC Challenge 2017."""

from collections import defaultdict

from benchmarks.accuracy.bench import Bench, Mistake, Rows
from benchmarks.alarms.running import episodes, percent
from monitor.alarms.catalog import LETHAL
from monitor.events import Beat, Label
from trainer.databases import hand_held_records
from trainer.recordings.folds import is_held_out

_ALARMS = {
    "alert": ("s_beat", "v_beat", "f_beat"),
    "noise": ("noise",),
    "af": ("af",),
    "lethal": LETHAL,
}


def measure(bench: Bench) -> Rows:
    """Run each recording through a new analyzer."""
    raised: dict[tuple[str, str], list[bool]] = defaultdict(list)
    for record, kind in hand_held_records(test=bench.test).items():
        if not (bench.test or is_held_out(record)):
            continue
        run = bench.run(record)
        raised[kind, "Q"] += [
            each.label is Label.Q for each in run.events if isinstance(each, Beat)
        ]
        for column, names in _ALARMS.items():
            found = episodes(run.events, *names)
            raised[kind, column].append(bool(found))
            raised["all", column].append(bool(found))
            if found and (kind == "N" or column == "lethal"):
                weight = {"lethal": 3, "alert": 2}.get(column, 1)
                bench.mistakes.append(Mistake(run, found[0].start, f"{kind}, {column}", weight))

    def share(kind: str, column: str) -> str:
        return percent(sum(raised[kind, column]), len(raised[kind, column]))

    yield "Normal recordings with an S, V or F alert, %", share("N", "alert")
    yield "Normal recordings with `noise`, %", share("N", "noise")
    yield "Noisy recordings with `noise`, %", share("~", "noise")
    yield "Normal recordings with `vt`, `vf` or `asystole`, %", share("N", "lethal")
    yield "Recordings of any class with one of those, %", share("all", "lethal")
    yield "Beats of normal recordings labelled Q, %", share("N", "Q")
    yield "Normal recordings with `af`, %", share("N", "af")
    yield "AF recordings with `af`, %", share("A", "af")
    f1 = 2 * sum(raised["A", "af"]) / (len(raised["A", "af"]) + sum(raised["all", "af"]))
    yield "F1 of `af`, over all four classes", f"{f1:.3f}"
