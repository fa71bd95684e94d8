"""Alerts and alarms on the test recordings of the PhysioNet/CinC Challenge 2017."""

from collections import Counter
from collections.abc import Iterable

from benchmarks.accuracy.holter import Tables
from benchmarks.alarms.running import percent, run
from benchmarks.tables import table
from monitor.alarms.catalog import LETHAL
from monitor.events import Alarm, Beat, Label
from trainer.databases import hand_held_records

_CLASSES = {"N": "Normal", "A": "AF", "O": "Other", "~": "Noisy"}
_ALARMS = {
    "S, V or F alert": {"s_beat", "v_beat", "f_beat"},
    "V alert": {"v_beat"},
    "`noise`": {"noise"},
    "`af`": {"af"},
    "`vt`, `vf` or `asystole`": set(LETHAL),
}


def count(records: Iterable[str]) -> Counter[str]:
    """Count recordings, beats, Q beats, and the recordings with each column's alarms."""
    counts: Counter[str] = Counter()
    for record in records:
        events = run(record)
        names = {event.name for event in events if isinstance(event, Alarm)}
        labels = [event.label for event in events if isinstance(event, Beat)]
        counts.update(column for column, alarms in _ALARMS.items() if names & alarms)
        counts.update(recordings=1, beats=len(labels), q_beats=labels.count(Label.Q))
    return counts


def tables() -> Tables:
    """Run each recording through a new analyzer."""
    kinds = hand_held_records(test=True)
    counts = {
        title: count(name for name in kinds if kinds[name] == kind)
        for kind, title in _CLASSES.items()
    }
    counts["All"] = every = sum(counts.values(), Counter())
    rows = [
        (
            title,
            own["recordings"],
            *(percent(own[column], own["recordings"]) for column in _ALARMS),
            percent(own["q_beats"], own["beats"]),
        )
        for title, own in counts.items()
    ]
    text = table(("Class", "Recordings", *_ALARMS, "Beats labelled Q"), rows)
    f1 = 2 * counts["AF"]["`af`"] / (counts["AF"]["recordings"] + every["`af`"])
    yield "hand-held", f"{text}\n\nThe F1 of `af`, over all four classes, is {f1:.3f}."
