import re
from dataclasses import fields
from pathlib import Path

import pytest

from monitor.alarms.catalog import CATALOG
from monitor.alarms.limits import Limits
from replay.errors import InputError

MANUAL = (Path(__file__).parents[3] / "docs/alarms.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tachy_bmp": 130}, "unknown limit 'tachy_bmp'; did you mean tachy_bpm"),
        ({"zzz": 1}, "choose from asystole_s"),
        ({"asystole_s": 60}, "asystole_s must be a number from 2.5 to 10, not 60"),
        ({"asystole_s": float("nan")}, "asystole_s"),
        ({"vt_beats": 4.5}, "vt_beats must be a whole number"),
        ({"pause_s": True}, "pause_s"),
        ({"brady_bpm": 130}, "brady_bpm .130. must be below tachy_bpm"),
        ({"off": "af"}, "off must be a list"),
        ({"off": ["vf"]}, "off cannot hold 'vf'"),
        ({"off": ["noise"]}, "off cannot hold 'noise'"),
    ],
)
def test_a_mistake_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=f"^ward.toml: .*{message}"):
        Limits().updated(changes, "ward.toml")


def test_an_update_keeps_the_other_limits():
    limits = Limits(brady_bpm=45).updated({"off": ["af"]}, "")
    assert limits == Limits(brady_bpm=45, off=frozenset({"af"}))


def test_the_manual_gives_every_limit_with_its_default_and_range():
    rows = re.findall(r"^\| `(\w+)` \| ([\d.]+) \| ([\d.]+) to ([\d.]+) \|$", MANUAL, re.M)
    assert {name: tuple(map(float, numbers)) for name, *numbers in rows} == {
        spec.name: (spec.default, *spec.metadata["range"])
        for spec in fields(Limits)
        if spec.metadata
    }


def test_the_manual_gives_every_alarm_a_rule():
    assert set(re.findall(r"^\| `(\w+)` \| [A-Z]", MANUAL, re.M)) >= CATALOG.keys()
