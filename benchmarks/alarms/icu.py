"""Agreement with experts on the bedside alarms of the PhysioNet/CinC Challenge 2015."""

from collections import defaultdict

from benchmarks.accuracy.bench import Bench, Mistake, Rows
from benchmarks.alarms.running import episodes, out_of, percent
from monitor.events import Event
from trainer.recordings.intensive_care import JUDGED_S, bedside_alarms

_LENGTH_S = 120
MATCHING = {
    "Asystole": ("asystole",),
    "Bradycardia": ("extreme_brady", "asystole"),
    "Tachycardia": ("extreme_tachy", "vt", "vf"),
    "Ventricular_Tachycardia": ("vt", "vf"),
    "Ventricular_Flutter_Fib": ("vt", "vf"),
}


def agrees(events: list[Event], kind: str) -> bool:
    """Tell whether a condition that matches the bedside alarm was active in the last 16 s."""
    return any(each.stop > _LENGTH_S - JUDGED_S for each in episodes(events, *MATCHING[kind]))


def measure(bench: Bench) -> Rows:
    """Count the true alarms that are raised, and the false ones that are avoided."""
    right: dict[tuple[str, bool], list[bool]] = defaultdict(list)
    for record, (kind, true) in bedside_alarms().items():
        run = bench.run(record)
        for row in kind, "All":
            right[row, true].append(agrees(run.events, kind) == true)
        if not right[kind, true][-1]:
            what = f"{'true' if true else 'false'} {kind}"
            bench.mistakes.append(Mistake(run, _LENGTH_S, what, 1 + true))
    for kind in *MATCHING, "All":
        counts = f"{out_of(right[kind, True])}; {out_of(right[kind, False])}"
        yield f"{kind.replace('_', ' ')}: true raised; false avoided", counts
    decisions = right["All", True] + right["All", False]
    yield "Score", percent(sum(decisions), len(decisions) + 4 * right["All", True].count(False))
