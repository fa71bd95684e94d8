"""A ward whose beds share their batches."""

import asyncio
from collections import Counter

import numpy as np
import pytest
from websockets.asyncio.client import connect

from monitor.analysis.analyzer import Analyzer
from monitor.analysis.model import Model
from monitor.events import Beat
from monitor.outputs.observer import Observer
from monitor.runtime import scheduler
from monitor.sources.base import Gap, Samples
from replay.readers import open_recording
from tests.monitor.parts import until
from tests.monitor.runtime.parts import FOREVER, FS, INFO, Script, ecg, watched
from tests.monitor.sources.parts import message, opened

SCENARIOS = "demo", "af", "vt", "vf", "asystole", "paced", "bigeminy"


@pytest.fixture(autouse=True)
def _whole_batches(monkeypatch, untimed):
    """Make the batches and pieces independent of how fast the machine is."""
    monkeypatch.setattr(scheduler, "BATCH_S", np.inf)


@pytest.fixture
def batches(monkeypatch):
    """The most rows that each kind of network was given at once."""
    most, run = Counter(), Model.step

    def counted(model, **inputs):
        most[model.path.stem] = max(most[model.path.stem], len(inputs["state"]))
        return run(model, **inputs)

    monkeypatch.setattr(Model, "step", counted)
    return most


def pieces(spec, size, seconds=60):
    signal, blocks = np.empty(0), open_recording(spec).blocks()
    while len(signal) < seconds * FS and (block := next(blocks, None)) is not None:
        signal = np.concatenate((signal, block))
    return [Samples(signal[at : at + size]) for at in range(0, len(signal[: seconds * FS]), size)]


def lone_events(bed, items):
    core, events = Analyzer(FS, bed=bed), []
    for item in items:
        if isinstance(item, Gap):
            events += core.gap(item.seconds)
        else:
            events += core.feed(item.values, lead_off=item.lead_off)
    return events + core.flush()


def events_of(seen, bed):
    return [event for event in seen.events if event.bed == bed]


async def assert_as_alone(beds, batches):
    ward, seen = watched(*(Script(INFO, *items, name=bed) for bed, items in beds.items()))
    await ward.run()
    assert min(batches[network] for network in ("signal", "default")) >= 2
    for bed, items in beds.items():
        assert events_of(seen, bed) == lone_events(bed, items)


async def test_a_batched_ward_gives_exactly_the_events_of_lone_analyzers(batches):
    beds = {name: pieces(f"sim:{name}", 9 + 11 * n) for n, name in enumerate(SCENARIOS)}
    beds["demo"][400:400] = [Gap(3.0), Samples(np.zeros(700), lead_off=True)]
    beds["af"][300:300] = [Samples(np.full(50, np.nan)), Samples(np.zeros(2000))]
    beds["vt"][:0] = [Gap(40.0)]
    await assert_as_alone(beds, batches)


async def test_so_does_a_ward_of_real_patients(data, batches):
    records = "102", "105", "119", "201", "203", "207", "208", "232"
    await assert_as_alone({r: pieces(f"mitdb/{r}", 14, seconds=90) for r in records}, batches)


@pytest.mark.parametrize("in_step", [True, False], ids=["in step", "flat out"])
async def test_so_do_websocket_senders_whose_messages_mostly_wake_no_task(in_step):
    beds = {name: pieces(f"sim:{name}", 12, seconds=20) for name in SCENARIOS}
    listener = opened("listen://:0")
    ward, seen = watched(listener, duration=20)
    running = asyncio.create_task(ward.run())
    senders = {bed: await connect(f"{listener.name}/{bed}", proxy=None) for bed in beds}
    for seq in range(20 * FS // 12):
        for bed, items in beds.items():
            await senders[bed].send(message(items[seq].values.tolist(), seq=seq, units="mV"))
        while in_step and seen.samples < len(beds) * 12 * (seq + 1):
            await asyncio.sleep(0)
    await running
    for bed, items in beds.items():
        assert events_of(seen, bed) == lone_events(bed, items)


async def test_beds_that_end_together_each_have_their_last_beat_labelled():
    # The only beat is still waiting for its label when the signal ends.
    items = pieces("sim:demo", FS, seconds=1)
    ward, seen = watched(*(Script(INFO, *items, name=f"{bed}") for bed in range(30)))
    await ward.run()
    assert all(len(seen.beats(f"{bed}")) == 1 for bed in range(30))


async def test_a_source_that_reached_the_duration_is_closed_only_after_its_last_beats():
    open_at_beat = []

    class Looker(Observer):
        def on_events(self, bed, events):
            open_at_beat.extend(not source.closed for event in events if isinstance(event, Beat))

    source = Script(INFO, *ecg(0, 2), FOREVER)
    ward, _ = watched(source, duration=1)
    ward.add_observer(Looker())
    await ward.run()
    assert open_at_beat == [True]
    assert source.closed


class Damaged(Analyzer):
    """After 10 s, a part of its state is such that a pass over a batch raises half way."""

    def receive(self, values, lead_off):
        if self.t >= 10:
            self.damage()
        return super().receive(values, lead_off)


def fail(*_):
    raise FloatingPointError


DAMAGE = {
    "signal network": lambda bed: bed._core._state.network.fill(np.nan),
    "detector": lambda bed: setattr(bed._core._detector, "detect", fail),
    "beat network": lambda bed: bed._core._labeller.state.fill(np.nan),
    "rules": lambda bed: setattr(bed._rules, "end_tick", fail),
}


@pytest.mark.parametrize("part", DAMAGE)
async def test_a_fault_inside_a_batch_restarts_that_bed_alone(part):
    kind = type("Broken", (Damaged,), {"damage": DAMAGE[part]})

    def make(bed, fs, start):
        return (kind if (bed, start) == ("bad", 0) else Analyzer)(fs, bed=bed, start=start)

    # With one signal, all beds ask at once.
    items, beds = pieces("sim:demo", 14, seconds=30), ("before", "bad", "after")
    ward, seen = watched(*(Script(INFO, *items, name=bed) for bed in beds), make=make)
    await ward.run()
    assert seen.states("analysis_failed", "bad") == ["start", "end"]
    assert seen.beats("bad")[-1][0] > 28
    for bed in "before", "after":
        assert events_of(seen, bed) == lone_events(bed, items)


async def test_an_observer_never_finds_a_bed_half_way_through_its_samples():
    class Meddler(Observer):
        def on_events(self, bed, events):
            if bed == "first" and not seen.alarms("record_failed", "second"):
                ward.report_fault("second", "record_failed", True)

    # The first bed has events before the second has had its answers.
    ward, seen = watched(
        Script(INFO, Gap(1.0), *ecg(0, 1), name="first"), Script(INFO, *ecg(0, 2), name="second")
    )
    ward.add_observer(Meddler())
    await ward.run()
    assert seen.alarms("record_failed", "second")[0].at == 2


@pytest.mark.parametrize(
    ("beds", "waits"), [(1, False), (scheduler.SMALL_WARD_BEDS, False), (30, True)]
)
async def test_only_a_large_ward_waits_to_gather_and_a_stop_loses_nothing(monkeypatch, beds, waits):
    monkeypatch.setattr(scheduler, "LARGE_WARD_INTERVAL_S", 1e4)
    started = asyncio.Event()
    sources = [Script(INFO, *ecg(0, 2), started.wait, *ecg(2, 3), FOREVER) for _ in range(beds)]
    ward, seen = watched(*sources)
    running = asyncio.create_task(ward.run())
    # A full backlog does not wait in any ward.
    await until(lambda: seen.samples == beds * 2 * FS)
    started.set()
    for _ in range(20):
        await asyncio.sleep(0)
    assert seen.samples == beds * (2 if waits else 3) * FS
    ward.stop()
    await running
    assert seen.samples == beds * 3 * FS
    assert any(isinstance(event, Beat) for event in seen.events)


async def test_beds_that_end_together_share_their_last_analysis(batches):
    # Less than a tick of signal is analysed only when it ends.
    items = [Samples(np.sin(np.arange(50.0)))]
    ward, _ = watched(*(Script(INFO, *items, name=f"bed{n}") for n in range(20)))
    await ward.run()
    assert batches["signal"] == 20
