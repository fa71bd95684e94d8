"""``python -m benchmarks.dashboard``: measure the dashboard, and rewrite its tables."""

import asyncio
import os
import statistics
from importlib.metadata import version

from benchmarks.dashboard import ageing, live, widgets
from benchmarks.machine import machine
from benchmarks.tables import publish, table
from monitor.ui.app import FRAME_RATE_HZ
from replay.readers import open_recording

_DOC = "docs/performance.md"
_RECORD = "mitdb/208"
_NUMBERS = (200, 201, 202, 203, 205, 207, 208, 209, 210, 212, 213, 214, 215, 219, 232, 233)
_WARD = [f"mitdb/{number}" for number in _NUMBERS]


def main() -> None:
    """Run every measurement."""
    where = f"{machine(['textual'])}, at a load average of {os.getloadavg()[0]:.1f}"
    for record in _WARD:
        open_recording(record)  # Any download happens here, not under the stopwatch.
    rows = []
    for records in [_RECORD], _WARD, _WARD * 2:
        load = live.load(records)
        keys = f"{statistics.median(load.keys_s) * 1000:.0f} / {max(load.keys_s) * 1000:.0f} ms"
        share = f"{load.share:.0%}"
        rows.append([len(records), f"{load.frames:.1f}", share, keys, f"{load.kilobytes:.0f} kB/s"])
    young, old = asyncio.run(ageing.frame_costs_s(_RECORD))
    head = "Beds", "Frames a second", "Share of a core", "Keys, median / worst", "Output"
    publish(
        _DOC,
        "speed",
        f"{table(head, rows)}\n\n"
        f"- A frame costs {young * 1000:.2f} ms after 30 s of signal, "
        f"and {old * 1000:.2f} ms after an hour.\n- Measured on {where}.",
    )

    signal = open_recording(_RECORD).read()
    rows = []
    for name, make in (
        (f"textual-plot {version('textual-plot')}", widgets.plot),
        (f"textual-hires-canvas {version('textual-hires-canvas')}", widgets.hires_canvas),
        ("ours", widgets.ours),
    ):
        cost = asyncio.run(widgets.frame_cost_s(make, signal))
        rows.append([name, f"{cost * 1000:.1f} ms", f"{cost * FRAME_RATE_HZ:.0%}"])
    head2 = ("Widget", "CPU a frame", f"Share of a core at {FRAME_RATE_HZ} frames a second")
    publish(_DOC, "widgets", table(head2, rows))


if __name__ == "__main__":
    main()
