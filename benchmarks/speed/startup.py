"""How long a user waits for the help text and for the first trace."""

import subprocess
import time
from pathlib import Path

from benchmarks.dashboard.terminal import TRACE, Terminal
from benchmarks.repeats import repeated, spread
from benchmarks.speed.processes import ECGMON
from benchmarks.speed.results import PartResult, ResultRow
from benchmarks.tables import ROOT

_GREEN_TRACE = rb"38;2;43;255;92;[^m]*m *" + TRACE
"""The calibration mark is braille too, but it is not green."""


def startup(folder: Path, scale: float) -> PartResult:
    """Time several starts by the clock."""
    runs = max(1, round(5 * scale))
    help_s, trace_s = repeated(_help, runs), repeated(_first_trace, runs)
    rows = [
        ResultRow("`ecgmon --help`", spread(help_s, 2, " s")),
        ResultRow("`ecgmon demo` to its first trace", spread(trace_s, 2, " s")),
    ]
    return PartResult(rows, {"help_s": help_s, "first_trace_s": trace_s})


def _help() -> float:
    began = time.monotonic()
    subprocess.run([*ECGMON, "--help"], check=True, stdout=subprocess.DEVNULL, cwd=ROOT)
    return time.monotonic() - began


def _first_trace() -> float:
    began = time.monotonic()
    with Terminal(["-m", "monitor", "demo"], (160, 48), cwd=ROOT) as terminal:
        terminal.expect(_GREEN_TRACE)
        return time.monotonic() - began
