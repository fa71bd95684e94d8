"""The monitor of another commit, in a process of its own."""

import json
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from inspect import getsource
from typing import Any

from benchmarks.accuracy.bench import LIVE_PIECE_S, Bench, analyse_live
from benchmarks.checkout import checked_out
from monitor.events import Alarm, AlarmState, Beat, Event, Vitals

_SERVER = f"""
from __future__ import annotations
import json, pickle, sys
from benchmarks.alarms.running import analyse
from monitor import Analyzer
LIVE_PIECE_S = {LIVE_PIECE_S}
{getsource(analyse_live)}
while sys.stdin.buffer.peek():
    function, arguments = pickle.load(sys.stdin.buffer)
    print(json.dumps([event.to_dict() for event in globals()[function](*arguments)]), flush=True)
"""


@contextmanager
def bench_of(commit: str, test: bool) -> Iterator[Bench]:
    """Yield a bench that runs the code, networks and fold networks of a commit."""
    with checked_out(commit) as folder:
        command, pipe = [sys.executable, "-c", _SERVER], subprocess.PIPE
        environment = os.environ | {"PYTHONPATH": str(folder)}
        with subprocess.Popen(
            command, cwd=folder, env=environment, stdin=pipe, stdout=pipe
        ) as server:
            yield Bench(
                test, partial(_call, server, "analyse"), partial(_call, server, "analyse_live")
            )


def _call(server: subprocess.Popen[bytes], function: str, *arguments: object) -> list[Event]:
    assert server.stdin and server.stdout
    pickle.dump((function, arguments), server.stdin)
    server.stdin.flush()
    return list(map(_event, json.loads(server.stdout.readline())))


def _event(fields: dict[str, Any]) -> Event:
    kind, _ = fields.pop("type"), fields.pop("v")
    if kind == "alarm":
        fields["state"] = AlarmState(fields["state"])
        return Alarm(**fields)
    return Beat(**fields) if kind == "beat" else Vitals(**fields)
