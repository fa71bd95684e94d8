"""A real monitor with ``--web``, and the link to its page."""

import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed.processes import ECGMON, Process, started
from monitor.web.settings import OPERATOR_VARIABLE


class RunningMonitor(NamedTuple):
    """Without ``--web``, the `url` and the `token` are empty."""

    process: Process
    events: Path
    url: str
    token: str

    @property
    def link(self) -> str:
        return f"{self.url}?token={self.token}"

    @property
    def headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.token}"}


@contextmanager
def running(arguments: Sequence[object], *, web: bool = True) -> Iterator[RunningMonitor]:
    """Start ``ecgmon run``, and wait for its first event."""
    os.environ.pop(OPERATOR_VARIABLE, None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        events = folder / "events.jsonl"
        command = [*ECGMON, "run", *arguments, "--events", events, *["--web", "127.0.0.1:0"] * web]
        with started(command, folder) as process:
            while not (events.exists() and events.stat().st_size):
                if not process.running:
                    process.finish()
                    raise SystemExit("the monitor ended without an event")
                time.sleep(0.1)
            url, _, token = (process.address("http") if web else "").partition("?token=")
            yield RunningMonitor(process, events, url, token)
