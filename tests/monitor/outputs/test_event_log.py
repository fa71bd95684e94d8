import asyncio
import json
import os
from pathlib import Path

import pytest

from monitor.events import Alarm, AlarmState, Beat, Label, Priority
from monitor.outputs import line_output, line_writer
from monitor.outputs.event_log import EventLog, open_event_file
from monitor.outputs.observer import RecordFailedAlarm
from replay.errors import EcgmonError, InputError
from tests.monitor.parts import until
from tests.monitor.runtime.parts import Script

ALARM = Alarm("bed", 1, 1, "id", "vt", Priority.HIGH, "VT", AlarmState.START)


def beats(count):
    return [Beat("bed", t, t, Label.N, 1.0, None) for t in range(count)]


class Faults(list):
    def __call__(self, bed, name, active, text):
        self.append((name, active))


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    with os.fdopen(reading) as reader, os.fdopen(writing, "w") as writer:
        yield reader, writer


async def drain(log, reader):
    text, outcome = await asyncio.gather(
        asyncio.to_thread(reader.read), log.close(), return_exceptions=True
    )
    return [json.loads(line) for line in text.splitlines()], outcome


async def test_events_reach_the_file_before_it_is_closed(tmp_path):
    path = tmp_path / "new" / "events.jsonl"
    log = EventLog(open_event_file(path), Faults())
    log.on_events("bed", [ALARM])
    await until(lambda: path.read_text().endswith("\n"))
    assert json.loads(path.read_text())["name"] == "vt"
    await log.close()


def test_earlier_logs_are_kept_under_new_names(tmp_path, caplog):
    path = tmp_path / "events.jsonl"
    for run in range(3):
        with open_event_file(path) as file:
            file.write(json.dumps({"type": run}))
    found = {kept.name: json.loads(kept.read_text())["type"] for kept in tmp_path.iterdir()}
    assert found == {"events.1.jsonl": 0, "events.2.jsonl": 1, "events.jsonl": 2}
    assert "kept as events.2.jsonl" in caplog.text


def test_another_kind_of_file_is_left_alone(tmp_path):
    path = tmp_path / "capture.csv"
    path.write_text("1,2,3")
    with pytest.raises(InputError, match="not an event log"):
        open_event_file(path)
    assert path.read_text() == "1,2,3"
    with pytest.raises(InputError, match="cannot write events"):
        open_event_file(tmp_path)


@pytest.mark.parametrize("blocking", [True, False])
async def test_a_pipe_that_nobody_reads_yet_neither_blocks_nor_loses(pipe, blocking):
    reader, writer = pipe
    os.set_blocking(writer.fileno(), blocking)
    log = EventLog(writer, faults := Faults())
    log.on_events("bed", beats(5000))
    events, outcome = await drain(log, reader)
    assert [event["t"] for event in events] == list(range(5000))
    assert (outcome, faults) == (None, [])


async def test_a_full_queue_keeps_alarms_and_says_what_it_dropped(pipe):
    reader, writer = pipe
    log = EventLog(writer, faults := Faults(), capacity=100_000)
    log.on_events("bed", [*beats(5000), ALARM])
    assert log.congested()
    assert faults == [("record_failed", True)]
    events, outcome = await drain(log, reader)
    assert events[-1]["name"] == "vt"
    assert f"lacks {5001 - len(events)} events" in str(outcome)


async def test_a_closed_pipe_raises_an_alarm_and_an_error(pipe):
    reader, writer = pipe
    reader.close()
    log = EventLog(writer, faults := Faults())
    await until(lambda: log.on_events("bed", beats(1)) or faults)
    assert faults == [("record_failed", True)]
    assert not log.congested()
    with pytest.raises(EcgmonError, match="incomplete"):
        await log.close()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
async def test_a_disk_that_was_full_for_a_while_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(line_writer, "_RETRY_S", 0.01)
    file = open_event_file("/dev/full")
    log = EventLog(file, faults := Faults())
    log.on_events("bed", beats(10))
    await until(lambda: log.on_events("bed", []) or faults)
    assert "No space left" in log.status()
    with (path := tmp_path / "freed").open("w") as freed:
        os.dup2(freed.fileno(), file.fileno())
    await until(lambda: log.on_events("bed", []) or len(faults) == 2)
    await log.close()
    assert faults == [("record_failed", True), ("record_failed", False)]
    assert len(path.read_text().splitlines()) == 10


async def test_a_reader_that_stalls_raises_an_alarm_and_what_it_lacks_is_named(pipe, monkeypatch):
    monkeypatch.setattr(line_output, "STALLED_S", 0)
    reader, writer = pipe
    log = EventLog(writer, faults := Faults())
    log.on_bed("bed", Script(live=True))
    log.on_events("bed", [*beats(5000), ALARM])
    await until(lambda: log.on_events("bed", []) or faults)
    with pytest.raises(EcgmonError, match=r"not being read; it did not receive vt at bed \(start"):
        await asyncio.wait_for(log.close(), 0.01)
    await drain(log, reader)


def test_record_failed_lasts_until_every_output_of_the_ward_works():
    ward, other_ward = Faults(["one"]), Faults(["another"])
    log, recorder, elsewhere = map(RecordFailedAlarm, (ward, ward, other_ward))
    for alarm in log, recorder, elsewhere:
        alarm.update("bed", "the disk is full")
    log.update("bed", "")
    assert ward[-1] == ("record_failed", True)
    recorder.update("bed", "")
    assert ward[-1] == ("record_failed", False)
