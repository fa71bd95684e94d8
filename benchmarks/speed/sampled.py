"""``python -m benchmarks.speed.sampled FILE ARGUMENTS...`` is ``ecgmon`` under a CPU profiler.

It writes the seconds of each stage to FILE as JSON. Unlike cProfile it only samples, so it does not
inflate the small calls that a live bed is made of.
"""

import json
import signal
import sys
import time
from collections import defaultdict
from functools import cache
from pathlib import Path
from types import FrameType

from monitor.cli import main

STAGES = {
    "Imports": ("<frozen importlib",),
    "ONNX networks": ("/monitor/analysis/model.py",),
    "Filters and QRS detection": ("/filters.py", "/peaks.py", "/pan_tompkins.py", "/detector.py"),
    "The networks' inputs and outputs": ("/analysis/signal_", "/analysis/beat_"),
    "Waves and intervals": ("/monitor/analysis/waves/",),
    "Rules and alarms": ("/monitor/analysis/rules/", "/monitor/alarms/"),
    "Checking and handing on samples": ("/monitor/analysis/",),
    "Reading and decoding": ("/monitor/sources/", "/replay/"),
    "Websocket protocol": ("/websockets/",),
    "Outputs": ("/monitor/outputs/",),
    "Ward": ("/monitor/runtime/",),
    "Event loop and sockets": ("/asyncio/",),
}
"""Time goes to the innermost frame whose file matches, and to the first stage that it matches."""

OTHER = "Other"
_INTERVAL_S = 0.001


@cache
def _stage_of(file: str) -> str | None:
    return next((name for name, parts in STAGES.items() if any(p in file for p in parts)), None)


def _run(target: Path, arguments: list[str]) -> int:
    seconds: dict[str, float] = defaultdict(float)
    counted = time.process_time()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal counted
        stage = None
        while frame and not (stage := _stage_of(frame.f_code.co_filename)):
            frame = frame.f_back
        before, counted = counted, time.process_time()
        seconds[stage or OTHER] += counted - before

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, _INTERVAL_S, _INTERVAL_S)
    try:
        return main(arguments)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        target.write_text(json.dumps(seconds))


if __name__ == "__main__":
    raise SystemExit(_run(Path(sys.argv[1]), sys.argv[2:]))
