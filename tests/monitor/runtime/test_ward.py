import asyncio
import time
from functools import partial
from itertools import cycle

import numpy as np
import pytest

from monitor.analysis.analyzer import Analyzer
from monitor.events import Beat, Vitals
from monitor.outputs.observer import Observer
from monitor.runtime import bed as bed_module
from monitor.runtime import load, scheduler, watchdog
from monitor.runtime.ward import Ward
from monitor.sources.base import Fault, Gap, Samples, Status
from monitor.sources.replayed import ReplaySource
from replay.errors import EcgmonError, InputError
from replay.readers import open_recording
from replay.recording import StreamInfo
from replay.simulator import open_scenario
from tests.monitor.parts import until
from tests.monitor.runtime.parts import (
    FOREVER,
    FS,
    INFO,
    Script,
    ScriptedListener,
    Seen,
    ecg,
    make_analyzer,
    watched,
)

pytestmark = pytest.mark.usefixtures("untimed")


@pytest.fixture
def short_timeouts(monkeypatch, untimed):
    monkeypatch.setattr(watchdog, "NO_DATA_S", 0.3)
    monkeypatch.setattr(watchdog, "FIRST_DATA_S", 0.3)
    monkeypatch.setattr(watchdog, "ASSUME_LOST_S", 0.6)
    monkeypatch.setattr(bed_module, "MIN_FIRST_SAMPLE_WAIT_S", 0.6)


async def test_a_bed_gives_the_beats_of_the_core():
    ward, seen = watched(Script(INFO, *ecg(0, 20)))
    await ward.run()
    core = Analyzer(FS)
    events = core.feed(np.concatenate([piece.values for piece in ecg(0, 20)])) + core.flush()
    assert len(seen.beats()) > 15
    assert seen.beats() == [(e.t, e.label) for e in events if isinstance(e, Beat)]
    assert seen.ended == ["bed"]
    assert seen.closed


async def test_repeated_names_get_a_suffix():
    ward, seen = watched(*(Script(INFO, name=name) for name in ("a", "a-2", "a", "a")))
    await ward.run()
    assert seen.ended == ["a", "a-2", "a-3", "a-4"]


async def test_the_duration_is_exact_and_counts_gaps():
    source = Script(INFO, *ecg(0, 3), Gap(2.0), *ecg(5, 20), FOREVER)
    ward, seen = watched(source, duration=7.5)
    await ward.run()
    assert seen.samples == 5.5 * FS
    assert source.closed


async def test_a_gap_does_not_run_past_the_duration():
    ward, seen = watched(Script(INFO, *ecg(0, 3), Gap(1e9), FOREVER), duration=5)
    await ward.run()
    assert seen.gaps == [2.0]


async def test_new_notes_at_the_same_rate_do_not_break_the_signal():
    noted = StreamInfo(FS, notes=("measured",))
    plain, plain_seen = watched(Script(INFO, *ecg(0, 12)))
    ward, seen = watched(Script(INFO, *ecg(0, 6), noted, *ecg(6, 12)))
    await asyncio.gather(plain.run(), ward.run())
    assert seen.events == plain_seen.events


async def test_a_failed_source_keeps_its_alarm_while_the_other_beds_run():
    async def wait_for_failure():
        await until(lambda: seen.states("no_data", "bad"))
        await asyncio.sleep(0.2)
        assert seen.states("no_data", "bad") == ["start"]

    bad = Script(INFO, *ecg(0, 5), InputError("the file is cut short"), name="bad")
    ward, seen = watched(bad, Script(INFO, wait_for_failure, *ecg(0, 10)))
    with pytest.raises(InputError) as raised:
        await ward.run()
    assert str(raised.value) == "the file is cut short"
    assert "cut short" in seen.alarms("no_data", "bad")[0].text
    assert len(seen.beats()) > 8
    assert sorted(seen.ended) == ["bad", "bed"]


async def test_an_unexpected_error_of_a_source_is_worded():
    ward, seen = watched(Script(INFO, KeyError("x")))
    with pytest.raises(EcgmonError, match="bed failed: KeyError"):
        await ward.run()
    assert seen.closed


async def test_a_rate_that_cannot_be_analysed_is_bad_input():
    ward, _ = watched(Script(StreamInfo(5), Samples(np.zeros(5))))
    with pytest.raises(InputError, match="5 Hz"):
        await ward.run()


async def test_a_fault_of_a_source_becomes_an_alarm():
    ward, seen = watched(Script(INFO, Fault("wrong_rate", True, "192 Hz"), *ecg(0, 2)))
    await ward.run()
    assert seen.states("wrong_rate") == ["start", "end"]


async def test_stop_ends_beds_in_good_order():
    source = Script(INFO, *ecg(0, 5), FOREVER)
    ward, seen = watched(source)
    running = asyncio.create_task(ward.run())
    await until(lambda: seen.samples == 5 * FS)
    ward.stop()
    await running
    assert source.closed and seen.closed and seen.ended == ["bed"]
    assert seen.beats()[-1][0] > 3.5


async def test_stop_before_the_start():
    ward, seen = watched(Script(INFO, FOREVER))
    ward.stop()
    await ward.run()
    assert seen.ended == ["bed"]


async def test_cancelling_closes_everything_and_leaves_no_task():
    before = asyncio.all_tasks()
    ward, seen = watched(Script(INFO, *ecg(0, 1), FOREVER), ScriptedListener())
    running = asyncio.create_task(ward.run())
    await until(lambda: seen.samples)
    running.cancel()
    with pytest.raises(asyncio.CancelledError):
        await running
    assert seen.closed and seen.ended == ["bed"]
    assert asyncio.all_tasks() == before


async def test_an_output_that_never_closes_cannot_hang_a_stop():
    class Stuck(Observer):
        async def close(self):
            await asyncio.Event().wait()

    ward, _ = watched(Script(INFO, FOREVER))
    ward.add_observer(Stuck())
    ward.stop(grace=0.05)
    with pytest.raises(EcgmonError, match="before all output"):
        await ward.run()


async def test_a_broken_observer_raises_an_alarm_and_harms_no_other():
    class Broken(Observer):
        def on_events(self, bed, events):
            raise ZeroDivisionError

    ward, first = watched(Script(INFO, *ecg(0, 10)))
    ward.add_observer(Broken())
    ward.add_observer(last := Seen())
    with pytest.raises(EcgmonError, match="Broken failed: ZeroDivisionError"):
        await ward.run()
    assert first.states("hook_failed") == ["start", "end"]
    assert len(last.beats()) > 8
    assert first.events == last.events


async def test_an_unpaced_replay_waits_for_a_congested_output_and_a_live_source_does_not():
    class Slow(Observer):
        full = True

        def congested(self):
            return self.full

    replay = ReplaySource(open_scenario("demo"), speed=0)
    ward, seen = watched(replay, Script(INFO, *ecg(0, 60), live=True), duration=60)
    ward.add_observer(slow := Slow())
    running = asyncio.create_task(ward.run())
    await until(lambda: seen.ended)
    await asyncio.sleep(0.2)
    assert seen.ended == ["bed"]
    slow.full = False
    await running
    assert seen.samples == 120 * FS


@pytest.mark.parametrize("fs", [128, 250, 360, 1000])
async def test_a_replay_that_nobody_watches_gives_the_same_events_from_fewer_pieces(fs, tmp_path):
    class EventsOnly(Seen):
        on_samples = Observer.on_samples

    class Counted(ReplaySource):
        pieces = 0

        async def stream(self):
            async for item in super().stream():
                self.pieces += 1
                yield item

    blocks = open_scenario(f"demo?fs={fs}").blocks()
    signal = np.concatenate([next(blocks) for _ in range(16)])
    for start_s, value in zip(np.arange(10.03, 55, 4.67), cycle((np.nan, 0, 0.7))):
        signal[round(start_s * fs) :][: round(2.3 * fs)] = value
    np.save(tmp_path / "bed.npy", signal)
    runs = []
    for observer in Seen(), EventsOnly():
        replay = Counted(open_recording(str(tmp_path / "bed.npy"), rate=fs), speed=0)
        ward = Ward([replay], make_analyzer, duration=60)
        ward.add_observer(observer)
        await ward.run()
        runs.append((replay.pieces, [(e.type, e.t, e.at) for e in observer.events]))
    assert observer.alarms("no_data") and observer.alarms("lead_off")
    assert runs[1][1] == runs[0][1] and len(runs[0][1]) > 100
    assert runs[1][0] < 0.75 * runs[0][0]


async def test_a_listener_ends_when_its_beds_have_reached_the_duration():
    senders = [Script(INFO, *ecg(0, 5), FOREVER, live=True) for _ in range(2)]
    ward, seen = watched(ScriptedListener(*senders), duration=3)
    await ward.run()
    assert sorted(seen.ended) == ["bed", "bed-2"]


async def test_a_bad_sender_does_not_fail_the_run():
    bad = Script(StreamInfo(1), name="bad", live=True)
    ward, seen = watched(ScriptedListener(bad, Script(INFO, *ecg(0, 5), live=True)), duration=3)
    await ward.run()
    assert seen.states("no_data", "bad") == ["start", "end"]
    assert seen.beats()


async def test_a_listener_that_fails_stops_the_ward():
    ward, _ = watched(ScriptedListener(error=InputError("port is in use")), Script(INFO, FOREVER))
    with pytest.raises(InputError, match="port is in use"):
        await ward.run()


async def test_a_source_that_never_connects_raises_no_data_and_ends_with_the_duration(
    short_timeouts,
):
    ward, seen = watched(Script(Status("refused"), FOREVER, live=True), duration=0.1)
    with pytest.raises(EcgmonError, match="no signal came from bed"):
        await ward.run()
    start = seen.alarms("no_data")[0]
    assert (start.t, start.state) == (0, "start")
    assert "refused" in start.text


async def test_lost_time_is_counted_once_and_beats_resume(short_timeouts):
    async def fall_silent():
        await until(lambda: seen.gaps)

    ward, seen = watched(Script(INFO, *ecg(0, 10), fall_silent, Gap(40.0), *ecg(50, 65), live=True))
    await ward.run()
    assert sum(seen.gaps) == pytest.approx(40)
    assert seen.states("no_data") == ["start", "end"]
    assert not seen.alarms("asystole") and not seen.alarms("pause")
    resumed = [e for e in seen.events if isinstance(e, Beat) and e.t > 10]
    assert resumed[0].t > 50 and resumed[0].rr is None and len(resumed) > 12
    blind = [e for e in seen.events if isinstance(e, Vitals) and 11 < e.t < 50]
    assert {(vitals.hr, vitals.quality) for vitals in blind} == {(None, "no_data")}


async def test_a_source_that_vanishes_still_ends_with_the_duration(short_timeouts):
    ward, seen = watched(Script(INFO, *ecg(0, 5), FOREVER, live=True), duration=6)
    await ward.run()
    assert sum(seen.gaps) == pytest.approx(1)
    assert seen.states("no_data") == ["start", "end"]


async def test_overload_names_the_beds_that_are_behind(monkeypatch):
    monkeypatch.setattr(load, "BEHIND_S", 1.0)
    fast = ReplaySource(open_scenario("demo"), speed=1e7)
    ward, seen = watched(fast, Script(INFO, FOREVER))
    running = asyncio.create_task(ward.run())
    await until(lambda: seen.alarms("overload", fast.name))
    ward.stop()
    await running
    text = seen.alarms("overload", fast.name)[0].text
    assert "1 of 2 beds" in text and text.endswith(f": {fast.name}")
    assert not seen.alarms("overload")


async def test_a_live_bed_whose_analysis_is_too_slow_raises_overload(monkeypatch):
    monkeypatch.setattr(load, "BEHIND_S", 0.3)
    monkeypatch.setattr(bed_module, "_MAX_REAL_TIME_SPEED", 0)

    class Sluggish(Analyzer):
        def receive(self, values, lead_off):
            time.sleep(0.15)
            return super().receive(values, lead_off)

    ward, seen = watched(
        Script(INFO, *small(0, 1), FOREVER, live=True),
        make=lambda bed, fs, start: Sluggish(fs, bed=bed),
    )
    running = asyncio.create_task(ward.run())
    await until(lambda: seen.alarms("overload"))
    ward.stop()
    await running
    assert seen.samples == FS


class Counting(Analyzer):
    """Notes the size of each piece that it is fed."""

    def __init__(self, sizes, bed, fs, start):
        super().__init__(fs, bed=bed, start=start)
        self.sizes = sizes

    def buffer(self, values):
        return False

    def receive(self, values, lead_off):
        self.sizes.append(len(values))
        return super().receive(values, lead_off)


def small(start, stop):
    return [Samples(piece) for second in ecg(start, stop) for piece in np.split(second.values, 30)]


async def test_a_late_bed_takes_its_backlog_in_one_piece_and_finds_the_same_beats(monkeypatch):
    prompt, on_time = watched(Script(INFO, *small(0, 20)))
    await prompt.run()
    monkeypatch.setattr(bed_module, "LATE_S", -1)
    monkeypatch.setattr(bed_module, "_MAX_REAL_TIME_SPEED", np.inf)
    sizes = []
    ward, late = watched(Script(INFO, *small(0, 20)), make=partial(Counting, sizes))
    await ward.run()
    assert len(sizes) <= 11 and max(sizes) <= 2 * FS + 12
    assert late.beats() == on_time.beats() != []


async def test_a_source_that_outruns_the_clock_keeps_its_pieces(monkeypatch):
    monkeypatch.setattr(bed_module, "LATE_S", -1)
    monkeypatch.setattr(bed_module, "_MAX_REAL_TIME_SPEED", 0)
    sizes = []
    ward, _ = watched(Script(INFO, *small(0, 5), live=True), make=partial(Counting, sizes))
    await ward.run()
    assert set(sizes) == {12}


async def test_other_tasks_get_a_turn_between_the_beds_of_a_busy_ward(monkeypatch):
    monkeypatch.setattr(scheduler, "BATCH_S", 1e-9)
    sizes, fed_in_a_pass = [], []
    ward, _ = watched(*(Script(INFO, *ecg(0, 3)) for _ in range(10)), make=partial(Counting, sizes))
    running = asyncio.create_task(ward.run())
    while not running.done():
        before = len(sizes)
        await asyncio.sleep(0)
        fed_in_a_pass.append(len(sizes) - before)
    assert (max(fed_in_a_pass), len(sizes)) == (1, 30)


async def test_a_stop_analyses_what_has_arrived():
    async def stop():
        ward.stop()

    ward, seen = watched(Script(INFO, *small(0, 1), stop, FOREVER, live=True))
    await ward.run()
    assert seen.samples == FS


async def test_an_error_beyond_the_duration_is_never_met():
    ward, seen = watched(Script(INFO, *small(0, 1), InputError("truncated")), duration=0.5)
    await ward.run()
    assert seen.samples == FS // 2


async def test_a_stop_is_announced_at_each_bed_that_had_not_ended():
    ward, seen = watched(
        Script(INFO, *ecg(0, 2), FOREVER),
        Script(INFO, InputError("cut short"), name="failed"),
        Script(INFO, *ecg(0, 2), name="over"),
    )
    running = asyncio.create_task(ward.run())
    await until(lambda: seen.ended and seen.samples == 4 * FS and seen.alarms(bed="failed"))
    ward.stop(cause="the power is low")
    with pytest.raises(InputError):
        await running
    [stopped] = seen.alarms("monitor_stopped")
    assert (stopped.state, stopped.priority, stopped.at) == ("once", "technical", 2)
    assert stopped.text == "Monitor stopped: the power is low"
    assert seen.states("monitor_stopped", "failed") == ["once"]
    assert not seen.alarms("monitor_stopped", "over")


@pytest.mark.parametrize("last", [(), (FOREVER,)])
async def test_the_end_of_the_sources_or_of_the_duration_is_no_stop(last):
    ward, seen = watched(Script(INFO, *ecg(0, 3), *last), duration=2 if last else None)
    await ward.run()
    assert seen.ended and not seen.alarms("monitor_stopped")
