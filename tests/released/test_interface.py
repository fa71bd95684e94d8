"""A program written for an earlier release keeps working. Additions pass, and removals fail."""

import json
from importlib import import_module
from pathlib import Path

import pytest

from monitor import Analyzer, Beat
from monitor.alarms.catalog import CATALOG
from monitor.cli import main
from monitor.config import load_config
from monitor.sources.decoders import PROTOCOLS
from replay.readers import open_recording
from replay.simulator import SCENARIOS
from tests.released.interface import command_line, describe, parameters, resolve

FIRST, SECOND = (
    json.loads(Path(__file__).with_name(name).read_text())
    for name in ("interface.json", "interface_second.json")
)
WIDER_COUNTS = {None: ("?", "+", "*"), "?": ("*",), "+": ("*",)}


def pins(part):
    """Run a test with the name and the description of each entry that a release pinned."""
    entries = [
        pytest.param(name, old, id=f"{release}-{name}")
        for release, pinned in (("first", FIRST), ("second", SECOND))
        for name, old in pinned[part].items()
    ]
    return pytest.mark.parametrize(("name", "old"), entries)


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


@pins("names")
@pytest.mark.filterwarnings(r"ignore:\w+ is deprecated; use monitor:DeprecationWarning")
def test_names_can_be_imported(name, old):
    assert [member for member in old if not hasattr(import_module(name), member)] == []


def test_the_package_exports_its_names():
    assert set(SECOND["names"]["monitor"]) <= set(import_module("monitor").__all__)


@pins("objects")
def test_members_signatures_and_enum_values_are_kept(name, old):
    new = describe(resolve(name))
    assert old.get("values", {}).items() <= new.get("values", {}).items()
    for key in "bases", "members":
        assert set(old.get(key, ())) - set(new.get(key, ())) == set()
    assert set(new.get("abstract", ())) <= set(old.get("abstract", ())), "old subclasses break"
    for method, old_parameters in old.get("calls", {}).items():
        assert broken_parameters(old_parameters, new["calls"][method]) == [], method


@pins("commands")
def test_commands_and_flags_are_kept(name, old):
    new = command_line(name)
    assert old["flags"].keys() - new["flags"].keys() == set()
    for flag, now in new["flags"].items():
        was = old["flags"].get(flag, now | {"required": False})
        assert now["values"] in (was["values"], *WIDER_COUNTS.get(was["values"], ())), flag
        assert now["required"] <= was["required"], flag
        assert not now["choices"] or set(was["choices"]) <= set(now["choices"]), flag
    for was, now in zip(old["positionals"], new["positionals"], strict=True):
        assert now in (was, *WIDER_COUNTS.get(was, ()))


@pytest.mark.parametrize("old", [FIRST["choices"], SECOND["choices"]], ids=["first", "second"])
def test_alarms_protocols_and_scenarios_are_kept(old):
    assert old["alarms"].items() <= {name: kind.priority for name, kind in CATALOG.items()}.items()
    assert set(old["protocols"]) <= set(PROTOCOLS)
    assert set(old["scenarios"]) <= set(SCENARIOS)


@pytest.mark.parametrize("profile", SECOND["choices"]["profiles"])
def test_a_profile_sets_the_same_limits(profile):
    old, limits = SECOND["choices"]["profiles"][profile], load_config(None, profile).limits
    assert {key: getattr(limits, key) for key in old} == old


def test_the_tables_keep_their_columns(tmp_path):
    options = [word for name in SECOND["tables"] for word in (f"--{name}", str(tmp_path / name))]
    assert main(["analyze", "sim:normal", "--duration", "1", *options]) == 0
    for name, old in SECOND["tables"].items():
        assert set(old) <= set((tmp_path / name).read_text().splitlines()[0].split(","))


def test_an_analyzer_gives_the_waves_of_its_beats():
    recording = open_recording("sim:normal?duration=15")
    analyzer, waves = Analyzer(recording.info.fs), []
    analyzer.on_beat_waves = waves.append
    events = analyzer.feed(recording.read())
    assert isinstance(analyzer.median_beat, resolve("monitor.analysis.waves:MedianBeat"))
    beats = [event.t for event in events + analyzer.flush() if isinstance(event, Beat)]
    assert len(beats) > 10
    assert [beat.t for beat in waves] == pytest.approx(beats, abs=0.001)
    assert isinstance(waves[0], resolve("monitor.analysis.waves:BeatWaves"))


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
