"""Agreement with experts on the bedside alarms of the PhysioNet/CinC Challenge 2015."""

from collections import Counter
from pathlib import Path

from benchmarks.alarms import running
from benchmarks.alarms.running import Table, episodes, percent
from monitor.events import Event
from trainer.rhythm.tracks import icu_alarms

_JUDGED_FROM_S = 120 - 16
MATCHING = {
    "Asystole": ("asystole",),
    "Bradycardia": ("extreme_brady", "asystole"),
    "Tachycardia": ("extreme_tachy", "vt", "vf"),
    "Ventricular_Tachycardia": ("vt", "vf"),
    "Ventricular_Flutter_Fib": ("vt", "vf"),
}


def agrees(events: list[Event], kind: str) -> bool:
    """Tell whether a condition that matches the bedside alarm was active in the last 16 s."""
    return any(episode.stop > _JUDGED_FROM_S for episode in episodes(events, *MATCHING[kind]))


def measure(data: Path) -> Table:
    """Return the alarms raised and avoided, by kind."""
    counts: dict[str, Counter[tuple[bool, bool]]] = {kind: Counter() for kind in (*MATCHING, "All")}
    for record, (kind, true) in icu_alarms(data).items():
        outcome = true, agrees(running.run(record), kind)
        counts[kind][outcome] += 1
        counts["All"][outcome] += 1
    table: Table = [("Bedside alarm", "True raised", "%", "False avoided", "%", "Score")]
    for kind, count in counts.items():
        tp, fn = count[True, True], count[True, False]
        tn, fp = count[False, False], count[False, True]
        true_raised = f"{tp} of {tp + fn}", percent(tp, tp + fn)
        avoided = f"{tn} of {tn + fp}", percent(tn, tn + fp)
        score = percent(tp + tn, tp + tn + fp + 5 * fn)
        table.append((kind.replace("_", " "), *true_raised, *avoided, score))
    return table
