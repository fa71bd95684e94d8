"""How long a user waits for the help text and for the first trace."""

import os
import pty
import re
import select
import subprocess
import termios
import time
from pathlib import Path
from statistics import median

from benchmarks.speed.processes import ECGMON
from benchmarks.speed.results import Outcome, Row
from benchmarks.tables import ROOT

_BRAILLE_DOTS = re.compile(rb"\xe2(?!\xa0\x80)[\xa0-\xa3][\x80-\xbf]")
"""A braille character that is not blank, in UTF-8."""

_PATIENCE_S = 60.0


def startup(folder: Path, scale: float) -> Outcome:
    """Take the median of several starts, by the clock."""
    runs = max(1, round(5 * scale))
    help_s = median(_help() for _ in range(runs))
    trace_s = median(_first_trace() for _ in range(runs))
    rows = [
        Row("`ecgmon --help`", f"{help_s:.2f} s", "under 0.3 s", help_s < 0.3),
        Row("`ecgmon demo` to its first trace", f"{trace_s:.2f} s", "under 2 s", trace_s < 2),
    ]
    return Outcome(rows, {"help_s": help_s, "first_trace_s": trace_s})


def _help() -> float:
    began = time.monotonic()
    subprocess.run([*ECGMON, "--help"], check=True, stdout=subprocess.DEVNULL, cwd=ROOT)
    return time.monotonic() - began


def _first_trace() -> float:
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (40, 120))
    settings = os.environ | {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"}
    began, shown = time.monotonic(), b""
    with subprocess.Popen(
        [*ECGMON, "demo"], stdin=terminal, stdout=terminal, stderr=terminal, cwd=ROOT, env=settings
    ) as demo:
        try:
            while not _BRAILLE_DOTS.search(shown):
                if demo.poll() is not None or time.monotonic() - began > _PATIENCE_S:
                    raise SystemExit(f"the demo drew no trace: {shown[-500:]!r}")
                if select.select([screen], [], [], 0.1)[0]:
                    shown += os.read(screen, 1 << 16)
            return time.monotonic() - began
        finally:
            demo.kill()
            os.close(screen)
            os.close(terminal)
