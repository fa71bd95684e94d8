"""Every simulated scenario through the real analysis, against the table in docs/simulator.md."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from monitor import Alarm, Analyzer, Beat, InputError, Vitals
from monitor.alarms.catalog import CATALOG
from replay.simulator import SCENARIOS, open_scenario

_MANUAL = (Path(__file__).parents[3] / "docs/simulator.md").read_text("utf-8")
ROWS = {
    name: (int(length), int(within), set(re.findall(r"\w+", others)))
    for name, length, within, others in re.findall(
        r"^\| `(\w+)` \| (\d+) \|[^|]+\| (\d+) \|([^|]*)\|$", _MANUAL, re.M
    )
}
ALARM_OF = {name: name for name in ROWS} | dict(
    re.findall(r"^\| `(\w+)` \| \d+ \| `(\w+)`:", _MANUAL, re.M)
)


@cache
def play(name):
    patient = open_scenario(name)
    analyzer = Analyzer(patient.info.fs)
    signal, fs = patient.read(), round(patient.info.fs)
    # An event's `at` is the end of its chunk, so chunks are small while an alarm is being timed.
    onset = round((patient.scenario.begins or 0) * fs)
    cuts = range(onset, onset + 15 * fs, fs // 4) if name in ROWS else []
    cuts = sorted({*cuts, *range(5 * fs, len(signal), 5 * fs)})
    events = [event for chunk in np.split(signal, cuts) for event in analyzer.feed(chunk)]
    return patient, events + analyzer.flush()


def alarms(events):
    return [event for event in events if isinstance(event, Alarm)]


def serious(events):
    return {alarm.name for alarm in alarms(events) if alarm.priority != "low"}


def test_the_manual_lists_every_scenario():
    assert ROWS.keys() == SCENARIOS.keys() - {"demo", "normal", "paced"}
    assert all(SCENARIOS[name].seconds == row[0] for name, row in ROWS.items())


@pytest.mark.parametrize("name", sorted(CATALOG.keys() - SCENARIOS.keys()))
def test_an_alarm_without_a_scenario_points_to_the_test_alarm(name):
    with pytest.raises(InputError, match="ecgmon test-alarm --name NAME"):
        open_scenario(name)


@pytest.mark.parametrize("name", ROWS)
def test_the_alarm_comes_once_in_time_and_ends_by_itself(name):
    patient, events = play(name)
    scenario = patient.scenario
    own = [alarm for alarm in alarms(events) if alarm.name == ALARM_OF[name]]
    assert [alarm.state for alarm in own] in (["once"], ["start", "end"])
    assert 0 < own[0].at - scenario.begins <= ROWS[name][1]
    if own[-1].state == "end":
        assert scenario.ends - 3 <= own[-1].t < scenario.seconds
        assert own[-1].reason == "resolved"


@pytest.mark.parametrize("name", [*ROWS, "normal", "paced", "demo?duration=240"])
def test_no_wrong_alarm_comes(name):
    allowed = {ALARM_OF[name], *ROWS[name][2]} if name in ROWS else set()
    assert serious(play(name)[1]) <= allowed


@pytest.mark.parametrize(
    ("name", "rhythm"),
    [
        ("normal", "regular"),
        ("brady", "bradycardia"),
        ("tachy", "tachycardia"),
        *((n, n) for n in ("asystole", "vf", "vt", "svt", "af", "bigeminy", "trigeminy")),
        ("paced", "paced"),
        *((n, "unreadable") for n in ("no_data", "lead_off", "noise")),
    ],
)
def test_the_rhythm_is_named(name, rhythm):
    assert rhythm in {event.rhythm for event in play(name)[1] if isinstance(event, Vitals)}


@pytest.mark.parametrize(("hr", "fs"), [(72, 360), (58, 128), (100, 1000)])
def test_a_healthy_patient_is_quiet_and_has_the_right_rate(hr, fs):
    _, events = play(f"normal?hr={hr}&fs={fs}")
    assert not alarms(events)
    rates = [event.hr for event in events if isinstance(event, Vitals) and event.t > 15]
    assert max(abs(rate - hr) for rate in rates) <= 3


@pytest.mark.parametrize("seed", range(3))
def test_the_demo_has_s_v_and_f_beats_in_its_first_minute(seed):
    patient, events = play(f"demo?duration=60&seed={seed}")
    beats = [event for event in events if isinstance(event, Beat)]
    pairs = [
        (label, beat.label)
        for t, label in patient.reference_beats()
        for beat in beats
        if abs(beat.t - t) < 0.15
    ]
    assert {label for label, given in pairs if label == given} == set("NSVF")
    assert sum(label == given for label, given in pairs) >= 0.95 * len(beats)
    assert {alarm.name for alarm in alarms(events)} == {"s_beat", "v_beat", "f_beat"}
