"""A Python hook that notes when each alarm reached it, and the reading of what a run wrote."""

import json
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, TextIO

Entry = dict[str, Any]


def note(alarm: Entry) -> None:
    """The hook. It runs from a copy of this file, and writes beside that."""
    reached = time.time()
    print(json.dumps(alarm | {"reached": reached}), file=_notes())


@cache
def _notes() -> TextIO:
    return Path(__file__).with_name("hooked.jsonl").open("a", buffering=1)


def options(folder: Path) -> list[object]:
    """Return the options with which a run has the hook and an event log, both in `folder`."""
    (folder / "capture.py").write_text(Path(__file__).read_text())
    (folder / "hooked.jsonl").write_text("")
    (folder / "events.jsonl").write_text("")
    (folder / "ward.toml").write_text('[[hooks]]\npython = "capture.py:note"\n')
    return ["--headless", "--config", folder / "ward.toml", "--events", folder / "events.jsonl"]


def logged(folder: Path) -> Iterator[Entry]:
    """Yield the events of the log."""
    return _entries(folder / "events.jsonl")


def hooked(folder: Path) -> Iterator[Entry]:
    """Yield the alarms that reached the hook."""
    return _entries(folder / "hooked.jsonl")


def _entries(path: Path) -> Iterator[Entry]:
    with path.open() as file:
        yield from map(json.loads, file)
