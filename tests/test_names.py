"""A class's name means one thing, so that a search for it finds one place."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for package in "monitor", "replay", "trainer":
        for file in (ROOT / package).rglob("*.py"):
            if "patient_relative" in file.parts:  # It is frozen, with the names that it had.
                continue
            for node in ast.walk(ast.parse(file.read_bytes())):
                if isinstance(node, ast.ClassDef):
                    places[node.name.lstrip("_")].append(f"{file.relative_to(ROOT)}:{node.lineno}")
    assert "Analyzer" in places
    assert {name: found for name, found in places.items() if len(found) > 1} == {}
