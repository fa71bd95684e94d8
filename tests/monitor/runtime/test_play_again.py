import asyncio

import pytest

from monitor.sources.replayed import ReplaySource
from replay.errors import EcgmonError
from replay.simulator import open_scenario
from tests.monitor.runtime.parts import FS, INFO, Script, ecg, watched

BED = "sim:vt"


def kept_open(*sources, duration=None):
    ward, seen = watched(*sources, duration=duration)
    ward.stays_open = True
    return ward, seen


def replay():
    return ReplaySource(open_scenario("vt?duration=50"), 0)


async def ends(seen, count):
    while len(seen.ended) < count:
        await asyncio.sleep(0.001)


async def test_a_replay_gives_the_same_beats_again_and_keeps_its_latched_alarm():
    ward, seen = kept_open(replay())
    running = asyncio.create_task(ward.run())
    await ends(seen, 1)
    first = seen.beats(BED)
    ward.play_again(BED)
    with pytest.raises(EcgmonError, match="cannot be played again"):
        ward.play_again(BED)
    await ends(seen, 2)
    again = seen.beats(BED)[len(first) :]
    assert [label for _, label in again] == [label for _, label in first]
    assert [t - 50 for t, _ in again] == pytest.approx([t for t, _ in first], abs=1e-3)
    assert (seen.samples, seen.gaps, seen.closed) == (100 * FS, [0], False)

    ward.acknowledge(BED)
    assert seen.states("vt", BED) == ["start", "end", "start", "end", "ack", "ack"]
    assert len({alarm.id for alarm in seen.alarms("vt", BED) if alarm.state == "ack"}) == 2
    ward.stop()
    await running
    assert seen.closed
    assert not ward.can_play_again(BED)


async def test_a_ward_with_a_duration_or_no_replay_still_ends():
    for ward, seen in kept_open(replay(), duration=2), kept_open(Script(INFO, *ecg(0, 2))):
        await ward.run()
        assert (seen.samples, seen.closed) == (2 * FS, True)


async def test_a_failure_is_still_raised_when_the_last_bed_ends():
    ward, _ = kept_open(replay(), Script(INFO, EcgmonError("unplugged")))
    with pytest.raises(EcgmonError, match="unplugged"):
        await ward.run()
