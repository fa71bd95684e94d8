"""How surely spliced emergencies keep their alarm on, and harmless changes raise none."""

from collections.abc import Iterator, Sequence

from benchmarks.accuracy.bench import Bench, Mistake, Rows, Run
from benchmarks.accuracy.holter import patients
from benchmarks.alarms.references import overlap
from benchmarks.alarms.running import Episode, episodes, out_of
from benchmarks.alarms.splicing import Case, Lead, splice
from monitor.events import Event

_GRACE_S, _MIN_SHARE = 15, 0.9

EMERGENCIES = {
    "standstill": ("The ventricles stop, and P waves go on", ("asystole",)),
    "standstill_first": ("The same from the first sample", ("asystole", "low_signal")),
    "no_capture": ("Pacing spikes go on without capture", ("asystole",)),
    "vt_long": ("Slow VT for 4 minutes", ("vt", "vf")),
    "vt_gap": ("Slow VT goes on after 1 to 8 s of lost samples", ("vt", "vf")),
    "vt_first": ("Slow VT from the first sample", ("vt", "vf", "wide_tachy")),
}
"""For each kind of case, what happens and the alarms of which one must be on."""
HARMLESS = {
    "gain_drop": ("The gain drops to 8 to 40%", ("asystole",)),
    "electrode_moved": ("Another lead, as small, takes over", ("asystole",)),
    "shaken": ("Movement at 3 to 6 Hz, as large as the ECG or more", ("vt", "vf", "asystole")),
}
"""The same, with the alarms that must be off."""


def share_on(events: list[Event], names: Sequence[str], start_s: float, stop_s: float) -> float:
    """Return the share of a stretch during which at least one of these alarms is on."""
    joined: list[Episode] = []
    for alarm in sorted(episodes(events, *names), key=lambda alarm: alarm.start):
        joined.append(Episode("", max([alarm.start, *(e.stop for e in joined)]), alarm.stop))
    return overlap(joined, [Episode("", start_s, stop_s)]) / (stop_s - start_s)


def is_right(kind: str, case: Case, events: list[Event]) -> bool:
    """Judge a case from 15 s after its onset; movement is judged from its onset."""
    start_s = case.onset_s + (0 if kind == "shaken" else _GRACE_S)
    if kind in HARMLESS:
        return not share_on(events, HARMLESS[kind][1], start_s, case.end_s)
    return share_on(events, EMERGENCIES[kind][1], start_s, case.end_s) >= _MIN_SHARE


def has_recovered(kind: str, case: Case, events: list[Event]) -> bool:
    """Tell whether an emergency's alarms are mostly off from 15 s after its end."""
    stop_s = len(case.signal) / case.fs
    return share_on(events, EMERGENCIES[kind][1], case.end_s + _GRACE_S, stop_s) < 0.5


def cases(records: Sequence[str]) -> Iterator[tuple[str, Lead, Case]]:
    """Yield a case of each kind from both leads of each record."""
    for lead in (Lead(record, number) for record in records for number in (0, 1)):
        for kind in EMERGENCIES | HARMLESS:
            if case := splice(kind, lead, seed=0):
                yield kind, lead, case


def measure(bench: Bench) -> Rows:
    """Count the cases that are right."""
    right: dict[str, list[bool]] = {kind: [] for kind in (*EMERGENCIES, "recovery", *HARMLESS)}
    for kind, lead, case in cases(patients(bench)):
        events = bench.analyse(case.signal, case.fs, lead.record)
        results = {kind: (is_right(kind, case, events), case.onset_s + 6)}
        if kind in EMERGENCIES:
            results["recovery"] = has_recovered(kind, case, events), case.end_s + 6
        for row, (result, t) in results.items():
            right[row].append(result)
            if not result:
                run = Run(f"{lead.record} lead {lead.number}", case.signal, case.fs, events)
                bench.mistakes.append(Mistake(run, t, row))
    recovery = {"recovery": ("The patient's own rhythm returns after any of these", ())}
    for kind, (title, _) in (EMERGENCIES | recovery | HARMLESS).items():
        yield title, out_of(right[kind])
