"""Three days through ``ecgmon run``, unpaced, with its history, a browser and a hook.

One half hour is sent over and over at 250 Hz, so that it is resampled. Each lap has a reconnection
and ends in a gap, after which the monitor learns afresh: every lap must give the same beats.

The same work takes more or less CPU time as the machine's other load changes. So the cost of the
last quarter is set against that of a new monitor, which gets the same laps at the same time on the
same core.
"""

import os
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from statistics import median

import numpy as np
from websockets.exceptions import InvalidStatus
from websockets.sync.client import ClientConnection, connect

from benchmarks.speed import capture
from benchmarks.speed.processes import ECGMON, Process, Usage, started
from benchmarks.speed.results import PartResult, ResultRow
from benchmarks.speed.signals import as_json, first_seconds, message, pieces
from benchmarks.speed.viewer import watched
from monitor.analysis.findings import FS
from monitor.analysis.resample import Resampler
from replay.readers import open_recording

_RECORD = "mitdb/105"
_RATE_HZ = 250
_LAP_S, _MESSAGE_S, _GAP_S = 1800, 8, 40
_TIMEOUT_S = 120.0


def soak(folder: Path, scale: float) -> PartResult:
    """See whether a run ages, and account for every event and sample."""
    laps = max(8, round(144 * scale))
    quarter = laps // 4 + 1
    signal = Resampler(FS, _RATE_HZ).feed(first_seconds(_RECORD, _LAP_S))[
        : (_LAP_S - _GAP_S) * _RATE_HZ
    ]
    lap = list(map(as_json, pieces(signal, _MESSAGE_S * _RATE_HZ)))
    with (
        _monitor(folder / "old", laps) as old,
        _monitor(folder / "new", quarter) as new,
        ThreadPoolExecutor() as pool,
    ):
        control = []

        def send_to_new() -> list[Usage]:
            with watched(new.address("http")):
                return _send(new, lap, quarter)

        def before_lap(number: int) -> None:
            if number == laps - quarter:
                control.append(pool.submit(send_to_new))

        with watched(old.address("http")):
            usages = _send(old, lap, laps, before_lap)
        young = control[0].result()
        old.finish()
        new.finish()
    early, late = usages[laps // 4 : laps // 2 + 1], usages[-quarter:]
    memory = [median(usage.resident_mb for usage in part) for part in (early, late)]
    handles = [median(usage.handles for usage in part) for part in (early, late)]
    cost = [1000 * np.diff([u.cpu_s for u in part]).mean() / _LAP_S for part in (young, late)]
    drift_ms, events, lost = _account(folder / "old", laps)
    unrecorded = laps * len(signal) - _recorded(folder / "old" / "records")
    name = f"Soak of {laps / 2:g} h"
    rows = [
        ResultRow(
            f"{name}: second quarter and last",
            f"{memory[0]:.0f} and {memory[1]:.0f} MB; {handles[0]:.0f} and {handles[1]:.0f} "
            "handles",
        ),
        ResultRow(
            f"{name}: a new monitor and the last quarter, side by side",
            f"{cost[0]:.2f} and {cost[1]:.2f} ms of CPU a second of signal",
        ),
        ResultRow(
            f"{name}: drift and loss",
            f"beat times drift {drift_ms:.1f} ms; {lost} of {events:,} events lost; "
            f"{unrecorded} samples not recorded",
        ),
    ]
    figures = {"memory_mb": memory, "handles": handles, "cpu_ms_per_s": cost}
    return PartResult(rows, figures | {"drift_ms": drift_ms, "events": events, "lost": lost})


def _seconds(laps: int) -> int:
    return laps * _LAP_S - _GAP_S


def _monitor(folder: Path, laps: int) -> AbstractContextManager[Process]:
    folder.mkdir()
    command = [*ECGMON, "run", "listen://127.0.0.1:0", "--duration", _seconds(laps)]
    command += ["--record", folder / "records", "--web", "127.0.0.1:0", *capture.options(folder)]
    return started(command, folder, max(os.sched_getaffinity(0)))


def _send(
    monitor: Process, lap: list[str], laps: int, before_lap: Callable[[int], None] = lambda _: None
) -> list[Usage]:
    """Return the monitor's usage as it takes each connection, half way through each lap."""
    address, usages = f"{monitor.address()}/soak", []
    sender = _connect(address)
    for number in range(laps):
        before_lap(number)
        for place, samples in enumerate(lap):
            if place == len(lap) // 2:
                sender.close()
                sender = _connect(address)
                usages.append(monitor.usage())
            sender.send(message(_RATE_HZ, number * _LAP_S // _MESSAGE_S + place, samples))
    sender.close()
    return usages


def _connect(address: str) -> ClientConnection:
    """Connect once the monitor has taken in all that the last connection sent."""
    deadline = time.monotonic() + _TIMEOUT_S
    while True:
        try:
            return connect(address, proxy=None, ping_interval=None, close_timeout=_TIMEOUT_S)
        except InvalidStatus:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _account(folder: Path, laps: int) -> tuple[float, int, int]:
    """Return the drift in ms, the number of events, and how many the log or the hook lacks."""
    counts: Counter[str] = Counter()
    beats = defaultdict(list)
    for event in capture.logged(folder):
        counts[event["type"]] += 1
        if event["type"] == "beat":
            lap, t = divmod(event["t"], _LAP_S)
            beats[int(lap)].append(t)
    second, last = np.array(beats[1]), np.array(beats[laps - 1])
    drift_ms = 1000 * float(np.median(np.abs(last[:, None] - second).min(axis=1)))
    lost = abs(_seconds(laps) - counts["vitals"])
    lost += sum(abs(len(beats[lap]) - len(second)) for lap in range(2, laps))
    lost += abs(counts["alarm"] - sum(1 for _ in capture.hooked(folder)))
    return drift_ms, counts.total(), lost


def _recorded(folder: Path) -> int:
    """Count the samples in the signal files that the recorder wrote."""
    records = [open_recording(str(path.with_suffix(""))) for path in folder.rglob("*.dat")]
    return sum(int(np.isfinite(block).sum()) for record in records for block in record.blocks())
