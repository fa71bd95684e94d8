"""A program written for the first release keeps working. Additions pass, and removals fail."""

import json
from importlib import import_module
from pathlib import Path

import pytest

from monitor.alarms.catalog import CATALOG
from monitor.sources.decoders import PROTOCOLS
from replay.simulator import SCENARIOS
from tests.released.interface import command_line, describe, parameters, resolve

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text())
WIDER_COUNTS = {None: ("?", "+", "*"), "?": ("*",), "+": ("*",)}


def broken_parameters(old, new):
    """Return the parameters for which a call that suited `old` fails or changes under `new`."""
    broken = []
    for place, (name, was) in enumerate(old.items()):
        now = new.get(name, {})
        moved = was["kind"] != "KEYWORD_ONLY" and list(new)[place : place + 1] != [name]
        kind_kept = now.get("kind") in (was["kind"], "POSITIONAL_OR_KEYWORD")
        if (
            moved
            or not kind_kept
            or ("default" in was and now.get("default", ...) != was["default"])
        ):
            broken.append(name)
    required = (n for n, p in new.items() if "default" not in p and "VAR_" not in p["kind"])
    return broken + [name for name in required if name not in old]


@pytest.mark.parametrize(("module", "names"), RELEASED["names"].items(), ids=RELEASED["names"])
def test_names_can_be_imported(module, names):
    assert [name for name in names if not hasattr(import_module(module), name)] == []


def test_the_package_exports_its_names():
    assert set(RELEASED["names"]["monitor"]) <= set(import_module("monitor").__all__)


@pytest.mark.parametrize("path", RELEASED["objects"])
def test_members_signatures_and_enum_values_are_kept(path):
    old, new = RELEASED["objects"][path], describe(resolve(path))
    assert old.get("values", {}).items() <= new.get("values", {}).items()
    for key in "bases", "members":
        assert set(old.get(key, ())) - set(new.get(key, ())) == set()
    assert set(new.get("abstract", ())) <= set(old.get("abstract", ())), "old subclasses break"
    for method, old_parameters in old.get("calls", {}).items():
        assert broken_parameters(old_parameters, new["calls"][method]) == [], method


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags_are_kept(command):
    old, new = RELEASED["commands"][command], command_line(command)
    assert old["flags"].keys() - new["flags"].keys() == set()
    for flag, now in new["flags"].items():
        was = old["flags"].get(flag, now | {"required": False})
        assert now["values"] in (was["values"], *WIDER_COUNTS.get(was["values"], ())), flag
        assert now["required"] <= was["required"], flag
        assert not now["choices"] or set(was["choices"]) <= set(now["choices"]), flag
    for was, now in zip(old["positionals"], new["positionals"], strict=True):
        assert now in (was, *WIDER_COUNTS.get(was, ()))


def test_alarms_protocols_and_scenarios_are_kept():
    old = RELEASED["choices"]
    assert old["alarms"].items() <= {name: kind.priority for name, kind in CATALOG.items()}.items()
    assert set(old["protocols"]) <= set(PROTOCOLS)
    assert set(old["scenarios"]) <= set(SCENARIOS)


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda a, b=1, new=0, *, c=2, other=0: 0, []),
        (lambda a, b=1, c=2: 0, []),
        (lambda a, b=1: 0, ["c"]),
        (lambda a, new=0, b=1, *, c=2: 0, ["b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, b=5, *, c: 0, ["b", "c"]),
        (lambda a, b=1, *, c=2, new: 0, ["new"]),
    ],
)
def test_the_check_allows_additions_and_nothing_else(changed, broken):
    old = parameters(lambda a, b=1, *, c=2: 0)
    assert broken_parameters(old, parameters(changed)) == broken
