"""An event that a receiver refuses holds up only the later events of its own alarm."""

import asyncio

import pytest

from monitor.outputs.hooks import Hooks, callable_hook, dispatch, worker
from tests.monitor.outputs.hooks.parts import HANG, alarm, receiver, rigged
from tests.monitor.parts import until


def events_of(server, bed):
    return [(r.json["name"], r.json["state"]) for r in server.requests if r.json["bed"] == bed]


@pytest.mark.parametrize("refusal", [500, (503, {"Retry-After": "30"})])
async def test_a_refused_event_holds_up_no_other_alarm(no_drain, refusal):
    with receiver(answer=lambda event: refusal if event["bed"] == "bad" else 200) as server:
        async with rigged({"webhook": server.url, "timeout": 120}) as rig:
            rig.send(alarm("vf", id="vf", bed="bad"), alarm("vf", "end", id="vf", bed="bad"))
            rig.send(alarm("asystole"), alarm("v_beat", "once"))
            await until(lambda: rig.status() == "hooks: 2 sent, 2 waiting")
    assert events_of(server, "bed") == [("asystole", "start"), ("v_beat", "once")]
    assert set(events_of(server, "bad")) == {("vf", "start")}
    missed = "vf at bad (start at 0:00:01 and 1 later event)"
    assert rig.error == f"webhook hook did not receive {missed}"


async def test_a_new_high_alarm_cuts_off_a_retry_that_hangs(monkeypatch):
    monkeypatch.setattr(worker, "PREEMPT_S", 0)
    with receiver(500, HANG) as server:
        async with rigged({"webhook": server.url, "timeout": 3600}) as rig:
            rig.send(alarm("vf"))
            await until(lambda: len(server.requests) == 2)
            rig.send(alarm("asystole", bed="other"))
    assert [request.json["name"] for request in server.requests] == ["vf", "vf", "asystole", "vf"]
    assert (rig.status(), rig.error) == ("hooks: 2 sent", "")


async def test_retries_that_are_always_due_starve_no_low_alarm(waits, no_drain):
    got = []

    async def hook(event):
        await asyncio.sleep(0)
        if event["priority"] == "high":
            raise RuntimeError
        got.append(rig.status())

    async with rigged({"python": hook, "retries": 100}) as rig:
        rig.send(alarm("vf"), alarm("vt"), alarm("v_beat", "once"), alarm("s_beat", "once"))
        await until(lambda: len(got) == 2)
    assert not any("failed" in status for status in got)


async def test_hook_failed_stays_on_until_the_failing_event_is_delivered(monkeypatch):
    monkeypatch.setattr(worker, "GRACE_S", 0)
    monkeypatch.setattr(dispatch, "CLEAR_S", 0)
    refused = {"vf"}
    with receiver(answer=lambda event: 500 if event["name"] in refused else 200) as server:
        async with rigged({"webhook": server.url, "timeout": 120}) as rig:
            rig.send(alarm("vf"), alarm("af"), alarm("brady"))
            await until(lambda: rig.status() == "hooks: 2 sent, 1 waiting")
            assert [active for _, _, active, _ in rig.faults] == [True]
            refused.clear()
            await until(lambda: len(rig.faults) == 2)
    assert not rig.error


async def test_the_end_of_the_run_brings_the_next_retry_forward(monkeypatch):
    monkeypatch.setattr(worker, "GRACE_S", 0)
    monkeypatch.setattr(worker, "retry_wait", lambda *_: 3600)
    with receiver(500) as server:
        async with rigged({"webhook": server.url, "timeout": 120}) as rig:
            rig.send(alarm("vf"))
            await until(lambda: rig.failures)
    assert (rig.status(), rig.error) == ("hooks: 1 sent", "")


async def test_a_high_alarm_that_a_full_queue_drops_is_named(monkeypatch):
    monkeypatch.setattr(worker, "QUEUE_SIZE", 1)
    async with rigged({"python": len}) as rig:
        rig.send(alarm("vt", bed="first"), alarm("vf", bed="second"))
    assert rig.error == "python hook did not receive vt at first (start at 0:00:01)"


async def test_an_alarm_that_comes_while_an_attempt_is_being_cut_off_is_delivered():
    got = []

    async def hook(event):
        if event["name"] == "af":
            try:
                await asyncio.Event().wait()
            finally:
                rig.send(alarm("vf"))
        got.append(event["name"])

    async with rigged({"python": hook, "timeout": 0.1}) as rig:
        rig.send(alarm("af"))
    assert got == ["vf"]


async def test_high_alarms_that_come_while_a_failure_is_reported_are_delivered():
    got, urgent = [], [alarm("vt"), alarm("vf")]

    async def hook(event):
        if event["name"] == "v_beat":
            raise RuntimeError
        got.append(event["name"])

    def report_fault(bed, name, on, text):
        if on:  # A bed gives out whatever else is due together with `hook_failed`.
            hooks.on_events(bed, urgent)

    hooks = Hooks([callable_hook(hook)], report_fault)
    hooks.on_events("bed", [alarm("v_beat", "once")])
    await hooks.close()
    assert got == ["vt", "vf"]
