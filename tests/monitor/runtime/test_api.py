import json

import pytest

from monitor.events import Beat
from monitor.runtime.api import watch
from replay.errors import InputError


async def test_plain_and_async_hooks_get_the_alarms_and_on_event_gets_everything(tmp_path):
    plain, awaited, events = [], [], []

    async def hook(alarm):
        awaited.append(alarm)

    log = tmp_path / "events.jsonl"
    await watch(
        "sim:asystole", hooks=[plain.append, hook], on_event=events.append, speed=0, events=log
    )
    for alarms in plain, awaited:
        assert ("asystole", "start") in [(alarm["name"], alarm["state"]) for alarm in alarms]
    assert any(isinstance(event, Beat) for event in events)
    logged = [json.loads(line) for line in log.read_text().splitlines()]
    assert all(entry.pop("time") for entry in logged)
    assert logged == [event.to_dict() for event in events]


async def test_limits_apply_to_the_bed_that_they_name(tmp_path, caplog):
    config = tmp_path / "ward.toml"
    config.write_text(
        '[beds."sim:demo-2".limits]\nbrady_bpm = 110\n[beds.typo.limits]\nbrady_bpm = 40'
    )
    alarms = []
    await watch("sim:demo", "sim:demo", hooks=[alarms.append], config=config, speed=0, duration=30)
    assert {alarm["bed"] for alarm in alarms if alarm["name"] == "brady"} == {"sim:demo-2"}
    assert "'typo'" in caplog.text


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ((), {}, "at least one source"),
        (("-", "-"), {}, "only one bed"),
        (("sim:demo",), {"duration": 0}, "duration"),
        (("sim:demo",), {"speed": -1}, "speed"),
        (("sim:demo",), {"hooks": ["beep"]}, "callable"),
    ],
)
async def test_wrong_arguments_are_refused(sources, options, message):
    with pytest.raises(InputError, match=message):
        await watch(*sources, **options)
