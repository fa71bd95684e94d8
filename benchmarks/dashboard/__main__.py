"""``python -m benchmarks.dashboard``: measure the dashboard, and rewrite its table."""

import asyncio
import os
from functools import partial
from statistics import median

from benchmarks.dashboard import ageing, live
from benchmarks.machine import machine
from benchmarks.repeats import repeated, spread
from benchmarks.tables import publish, table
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
        frames, shares, kilobytes, keys = zip(*repeated(partial(live.load, records)), strict=True)
        costs = spread(frames, 1), spread((100 * share for share in shares), 0, "%")
        keys_ms = spread((1000 * key_s for run in keys for key_s in run), 0, " ms")
        rows.append([len(records), *costs, keys_ms, f"{median(kilobytes):.0f} kB/s"])
    young, old = asyncio.run(ageing.frame_costs_s(_RECORD))
    head = "Beds", "Frames a second", "Share of a core", "Answer to a key", "Output"
    publish(
        _DOC,
        "speed",
        f"{table(head, rows)}\n\n"
        f"- A frame costs {young * 1000:.2f} ms after 30 s of signal, "
        f"and {old * 1000:.2f} ms after an hour.\n- Measured on {where}.",
    )


if __name__ == "__main__":
    main()
