import asyncio

import numpy as np
import pytest

from monitor.sources.base import Gap, Samples
from monitor.sources.replayed import ReplaySource
from replay.errors import InputError
from replay.pacing import Clock
from replay.recording import Mark, Recording, StreamInfo
from tests.monitor.sources.parts import SeenItems


class Ramp(Recording):
    """Each sample is its own index."""

    def __init__(self, seconds, fs=360):
        self.name, self.info, self.length = "ramp", StreamInfo(fs), seconds * fs

    def blocks(self, start=0):
        for first in range(start, self.length, 5000):
            yield np.arange(first, min(first + 5000, self.length), dtype=float)


class LateClock(Clock):
    """Oversleeps by 3 ms every time."""

    t = 0.0

    def now(self):
        return self.t

    async def sleep(self, seconds):
        self.t += seconds + 0.003 * (seconds > 0)
        await asyncio.sleep(0)


async def signal(source):
    async for item in source.stream():
        if isinstance(item, Samples | Gap):
            yield item


@pytest.mark.parametrize(("fs", "speed"), [(360, 1), (50, 0.25), (2000, 8)])
async def test_pieces_are_short_on_time_and_do_not_drift(fs, speed):
    clock, count = LateClock(), 0
    async for item in signal(ReplaySource(Ramp(60, fs), speed, clock)):
        assert item.values[0] == count
        assert len(item.values) <= 0.04 * fs
        count += len(item.values)
        assert -1e-5 <= clock.t - count / fs / speed <= 0.0031
    assert count == 60 * fs


@pytest.mark.parametrize("speed", [0, 1])
async def test_pieces_do_not_shift_where_a_block_of_the_file_ends(speed):
    pieces = [item.values async for item in signal(ReplaySource(Ramp(30), speed, LateClock()))]
    assert [len(piece) for piece in pieces] == [14] * 771 + [6]
    assert np.array_equal(np.concatenate(pieces), np.arange(30 * 360))


async def test_a_seek_at_the_end_of_a_block_leaves_nothing_of_the_next():
    source = ReplaySource(Ramp(30), 0)
    items = signal(source)
    while 5000 not in (await anext(items)).values:
        pass
    source.transport.seek(1)
    assert await anext(items) == Gap(0)
    assert (await anext(items)).values[0] == 360


async def test_speed_zero_never_waits_but_lets_other_tasks_run():
    clock, turns = LateClock(), []
    async for item in signal(ReplaySource(Ramp(10), 0, clock)):
        assert len(item.values) <= 14
        asyncio.get_running_loop().call_soon(turns.append, 1)
        assert item.values[0] / 14 - len(turns) <= 26
    assert clock.t == 0


async def test_a_pause_or_a_new_speed_is_not_made_up_for():
    clock = LateClock()
    source = ReplaySource(Ramp(20), 1, clock)
    items = signal(source)
    await anext(items)
    source.transport.paused = True
    waiting = asyncio.ensure_future(anext(items))
    while clock.t < 30:
        await asyncio.sleep(0)
    assert not waiting.done()
    source.transport.paused, source.transport.speed, resumed = False, 2, clock.t
    assert (await waiting).values[0] == 14
    async for _ in items:
        pass
    assert clock.t - resumed == pytest.approx(10, abs=0.15)


async def test_seek_breaks_the_signal_and_maps_bed_time_to_the_recording():
    source = ReplaySource(Ramp(100), 0)
    items, transport = signal(source), source.transport
    for _ in range(90):
        await anext(items)
    transport.seek(50)
    assert transport.position == 50
    assert await anext(items) == Gap(0)
    assert (await anext(items)).values[0] == 50 * 360
    assert [transport.recording_time(t) for t in (1, 3.5, 4.5)] == [1, 50, 51]
    transport.seek(-5)
    assert transport.position == 0
    transport.seek(1e6)
    assert transport.position == 99


async def test_a_recording_says_where_its_lead_was_off_and_its_stream_broke():
    recording = Ramp(1)
    recording.marks = [(20, Mark.LEAD_OFF), (50, Mark.SIGNAL), (100, Mark.GAP), (100, Mark.SIGNAL)]
    seen = await SeenItems().take(ReplaySource(recording, 0))
    off = [value for run in seen.of(Samples) if run.lead_off for value in run.values]
    assert off == list(range(20, 50))
    assert seen[seen.index(Gap(0)) - 1].values[-1] == 99


async def test_a_slow_taker_shows_as_being_behind():
    clock = LateClock()
    source = ReplaySource(Ramp(20), 1, clock)
    items = signal(source)
    await anext(items)
    clock.t += 5
    await anext(items)
    assert source.behind == pytest.approx(5, abs=0.05)


@pytest.mark.parametrize("speed", [-1, float("nan"), float("inf")])
def test_an_impossible_speed_is_refused(speed):
    with pytest.raises(InputError, match="speed"):
        ReplaySource(Ramp(1), speed)
