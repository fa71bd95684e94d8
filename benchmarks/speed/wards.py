"""Running many beds in real time, and comparing their events with those of the core alone."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
from websockets.asyncio.client import connect

from benchmarks.speed import capture
from benchmarks.speed.capture import Entry
from benchmarks.speed.processes import ECGMON, Process, spare_core, started
from benchmarks.speed.signals import as_json, first_seconds, message, pieces
from monitor import Analyzer
from monitor.analysis.findings import FS
from replay.pacing import PIECE_S
from replay.readers import open_recording

PIECE_SAMPLES = int(PIECE_S * FS)
"""Samples in a message, as in a piece of a replay."""

_Key = tuple[object, ...]


@dataclass(frozen=True, slots=True)
class WardRun:
    """How a ward did."""

    beds: int
    seconds: int
    intact: int
    """Beds whose events are exactly those of the core alone, so with no ``overload`` either."""
    load: float
    """Share of a core while all beds ran."""
    peak_mb: float
    alarms: int
    """Alarm events whose delay was measured."""
    undelivered: int
    median_ms: float
    p99_ms: float
    longest_ms: float


def by_replay(
    records: Sequence[str], seconds: int, folder: Path, *, program: Sequence[object] = ECGMON
) -> WardRun:
    """Replay a record at each bed."""
    command = [*program, "run", *records, "--duration", seconds, *capture.options(folder)]
    with spare_core() as core, started(command, folder, core) as monitor:
        while monitor.running and not (folder / "events.jsonl").stat().st_size:
            time.sleep(0.05)
        load = asyncio.run(_load(monitor, seconds))
        peak_mb = monitor.finish().peak_mb
    # A replay's own clock cannot be seen from outside. Its promptest event is taken as on time.
    origins: dict[str, float] = {}
    for event in capture.logged(folder):
        origin = datetime.fromisoformat(event["time"]).timestamp() - event["at"]
        origins[event["bed"]] = min(origin, origins.get(event["bed"], origin))
    beds, arrivals = {}, {}
    for number, record in enumerate(records):
        repeat = records[: number + 1].count(record)
        bed = open_recording(record).name + (f"-{repeat}" if repeat > 1 else "")
        beds[bed] = record
        arrivals[bed] = (
            origins[bed]
            + np.arange(PIECE_SAMPLES, seconds * FS + PIECE_SAMPLES, PIECE_SAMPLES) / FS
        ).tolist()
    return judge(beds, arrivals, seconds, folder, load, peak_mb)


def by_websocket(
    records: Sequence[str],
    seconds: int,
    folder: Path,
    *,
    spread_s: float = 1.0,
    program: Sequence[object] = ECGMON,
) -> WardRun:
    """Send a record to each bed from this process. The senders begin over `spread_s`."""
    beds = {f"bed{number}": record for number, record in enumerate(records)}
    source = f"listen://127.0.0.1:0?beds={len(beds)}"
    command = [*program, "run", source, "--duration", seconds, *capture.options(folder)]
    messages = {bed: _messages(record, seconds) for bed, record in beds.items()}

    async def run(monitor: Process) -> tuple[dict[str, list[float]], float]:
        async with AsyncExitStack() as stack:
            address = monitor.address()
            sends = {}
            for bed in beds:
                sender = connect(f"{address}/{bed}", compression=None, proxy=None)
                sends[bed] = (await stack.enter_async_context(sender)).send
            schedule = sorted(
                (spread_s * number / len(beds) + seq * PIECE_SAMPLES / FS, bed, text)
                for number, bed in enumerate(beds)
                for seq, text in enumerate(messages[bed])
            )
            arrivals = defaultdict(list)
            load, began = asyncio.create_task(_load(monitor, seconds)), time.time()
            for moment, bed, text in schedule:
                if (wait := began + moment - time.time()) > 0:
                    await asyncio.sleep(wait)
                arrivals[bed].append(time.time())
                await sends[bed](text)
            return arrivals, await load

    with spare_core() as core, started(command, folder, core) as monitor:
        arrivals, load = asyncio.run(run(monitor))
        peak_mb = monitor.finish().peak_mb
    return judge(beds, arrivals, seconds, folder, load, peak_mb)


async def _load(monitor: Process, seconds: int) -> float:
    await asyncio.sleep(0.2 * seconds)
    cpu_s, began = monitor.usage().cpu_s, time.monotonic()
    await asyncio.sleep(0.6 * seconds)
    return (monitor.usage().cpu_s - cpu_s) / (time.monotonic() - began)


@cache
def _messages(record: str, seconds: int) -> list[str]:
    cut = pieces(first_seconds(record, seconds), PIECE_SAMPLES)
    return [message(FS, seq, as_json(piece)) for seq, piece in enumerate(cut)]


@cache
def _expected(record: str, seconds: int) -> dict[_Key, int | None]:
    """Return a record's events, each with the number of the piece that decides it, if one does."""
    analyzer = Analyzer(FS)
    decided: dict[_Key, int | None] = {
        _key(event.to_dict()): number
        for number, piece in enumerate(
            pieces(first_seconds(record, seconds).round(3), PIECE_SAMPLES)
        )
        for event in analyzer.feed(piece)
    }
    return decided | {_key(event.to_dict()): None for event in analyzer.flush()}


def _key(event: Entry) -> _Key:
    return tuple(event.get(name) for name in ("type", "t", "label", "name", "state", "hr"))


def _by_bed(events: Iterable[Entry]) -> dict[str, dict[_Key, Entry]]:
    found: dict[str, dict[_Key, Entry]] = defaultdict(dict)
    for event in events:
        found[event["bed"]][_key(event)] = event
    return found


def judge(
    beds: dict[str, str],
    arrivals: dict[str, list[float]],
    seconds: int,
    folder: Path,
    load: float,
    peak_mb: float,
) -> WardRun:
    """Assess what a run wrote, given each bed's record and when each of its pieces arrived."""
    logged, hooked = _by_bed(capture.logged(folder)), _by_bed(capture.hooked(folder))
    intact = undelivered = 0
    delays = []
    for bed, record in beds.items():
        expected = _expected(record, seconds)
        intact += list(logged[bed]) == list(expected)
        undelivered += sum(key[0] == "alarm" and key not in hooked[bed] for key in expected)
        delays += [
            1000 * (alarm["reached"] - arrivals[bed][piece])
            for key, alarm in hooked[bed].items()
            if (piece := expected.get(key)) is not None
        ]
    if not delays:
        raise SystemExit(f"no alarm reached the hook in {seconds} s; try a longer run")
    spread = np.percentile(delays, (50, 99, 100), method="higher").tolist()
    return WardRun(len(beds), seconds, intact, load, peak_mb, len(delays), undelivered, *spread)
