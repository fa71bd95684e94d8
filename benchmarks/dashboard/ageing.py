"""What a frame costs at the start, and after an hour of signal."""

import time
from statistics import median

from benchmarks.dashboard.headless import HeadlessDashboard
from benchmarks.dashboard.live import SIZE

_FRAMES = 300
_STRETCH_S = 1200


async def frame_costs_s(record: str) -> tuple[float, float]:
    """Return the median CPU time of a frame after 30 s and after an hour, on the same ECG.

    The two dashboards take turns, so that a change in the machine's speed reaches both.
    """
    async with (
        HeadlessDashboard([record]).shown(*SIZE) as young,
        HeadlessDashboard([record]).shown(*SIZE) as old,
    ):
        bed = old.state.beds[0]
        assert bed.transport is not None
        while bed.t < 3599:
            await old.play(_STRETCH_S)
            bed.transport.seek(0)
        spent: dict[HeadlessDashboard, list[float]] = {young: [], old: []}
        for screen in spent:
            await screen.play(30)
        for _ in range(_FRAMES):
            for screen in spent:
                await screen.advance(0.04)
                began = time.thread_time()
                screen.frame()
                screen.rows()
                spent[screen].append(time.thread_time() - began)
        return median(spent[young]), median(spent[old])
