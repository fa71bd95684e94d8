"""The small inputs of the folder `cases`, each of which has a known right result."""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.accuracy.bench import Bench, Mistake, Rows, Run
from benchmarks.alarms.emergencies import share_on
from benchmarks.alarms.running import episodes, out_of
from monitor.alarms.catalog import CATALOG, LETHAL
from monitor.events import Alarm, Beat, Event, Priority
from replay.readers import open_recording
from trainer.databases import data_folder

Check = Callable[[list[Event]], bool]

_TECHNICAL = [name for name, kind in CATALOG.items() if kind.priority is Priority.TECHNICAL]
_HIGH = [name for name, kind in CATALOG.items() if kind.priority is Priority.HIGH]


def _at_most(count: int, *names: str) -> Check:
    return lambda events: len(episodes(events, *names)) <= count


def _raises(*names: str) -> Check:
    return lambda events: bool(episodes(events, *names))


def _has_beats(count: int) -> Check:
    return lambda events: abs(sum(isinstance(event, Beat) for event in events) - count) <= 2


def _holds(names: list[str], start_s: float, share: float, events: list[Event]) -> bool:
    return share_on(events, names, start_s, events[-1].t) >= share


def _asystole_ends_unreadable(events: list[Event]) -> bool:
    ends = [
        each
        for each in events
        if isinstance(each, Alarm) and each.name == "asystole" and each.reason
    ]
    return [each.reason for each in ends] == ["unreadable"]


def _fast_and_slow_exclude_each_other(events: list[Event]) -> bool:
    slow, fast = episodes(events, "extreme_brady"), episodes(events, "extreme_tachy")
    return bool(slow and fast) and all(
        a.stop <= b.start or b.stop <= a.start for a in slow for b in fast
    )


_few_s = _at_most(2, "s_beat")
CHECKS: dict[str, tuple[Check, ...]] = {
    **{f"healthy/after_exercise_{number}": (_few_s,) for number in (1, 2, 3)},
    **{f"healthy/deep_breathing_{number}": (_few_s,) for number in (1, 2)},
    "healthy/treadmill": (_at_most(4, "s_beat"), _at_most(0, "af")),
    "healthy/moving": (_at_most(0, *LETHAL),),
    "hard-signals/narrow_qrs_44ms.edf": (_has_beats(80),),
    "hard-signals/narrow_qrs_36ms.edf": (_has_beats(93), _at_most(0, "brady", "extreme_brady")),
    "hard-signals/newborn_svt.edf": (_raises("svt"),),
    "hard-signals/effort_starts.edf": (_few_s,),
    "hard-signals/running.edf": (_at_most(0, "vt"),),
    "hard-signals/hookup.edf": (_raises(*_TECHNICAL), _at_most(0, "asystole")),
    "hard-signals/lbbb.edf": (_has_beats(80), _at_most(2, "v_beat")),
    "hard-signals/zeros_1s.edf": (_at_most(0, "pause"), _raises("no_data", "lead_off")),
    "hard-signals/pulse_only.csv": (_at_most(0, "vt"), _raises("noise", "low_signal")),
    "hard-signals/standstill_compressions.txt": (partial(_holds, _HIGH + _TECHNICAL, 40, 0.999),),
    "signals/asystole_then_noise": (_asystole_ends_unreadable,),
    "signals/rail_high": (_raises("lead_off"),),
    "signals/rail_low": (_raises("lead_off"),),
    "signals/aliased_hum": (_raises("noise"),),
    "signals/fast_and_slow": (_fast_and_slow_exclude_each_other,),
}
"""What the cases' README asks for. `EXPECTED.csv` adds to these."""


def all_checks(folder: Path) -> dict[str, tuple[Check, ...]]:
    """Return the checks of every case."""
    checks = dict(CHECKS)
    with (folder / "signals" / "EXPECTED.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            name = f"signals/{row['record']}"
            checks[name] = (*checks.get(name, ()), *_expected(row))
    return checks


def _expected(row: dict[str, str]) -> Iterator[Check]:
    if row["must_hold"]:
        yield partial(_holds, row["must_hold"].split(), float(row["onset_s"]) + 15, 0.9)
    for name in row["must_never_start"].split():
        yield _at_most(2 if name.endswith("_beat") else 0, name)


def run_case(bench: Bench, folder: Path, name: str) -> Run:
    """Run a case with the shipped networks."""
    recording = open_recording(str(folder / name))
    signal, fs = recording.read(), recording.info.fs
    return Run(name, signal, fs, bench.analyse(signal, fs, ""))


def measure(bench: Bench) -> Rows:
    """Count the cases that are right."""
    folder, right = data_folder("cases") / "cases", {}
    for name, checks in all_checks(folder).items():
        run = run_case(bench, folder, name)
        right[name] = all(check(run.events) for check in checks)
        if not right[name]:
            alerts = episodes(run.events, "s_beat", "v_beat", *LETHAL)
            t = alerts[len(alerts) // 2].start if alerts else run.events[-1].t * 0.6
            bench.mistakes.append(Mistake(run, t, f"{len(alerts)} alerts"))
    for group in "healthy", "hard-signals", "signals":
        own = [is_right for name, is_right in right.items() if name.startswith(f"{group}/")]
        yield f"Right results in `cases/{group}`", out_of(own)
