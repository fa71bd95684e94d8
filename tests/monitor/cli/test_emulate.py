"""``ecgmon emulate`` and ``ecgmon run``, joined as a user joins them."""

import json
from itertools import islice

import numpy as np
import pytest
from websockets.asyncio.client import connect

from monitor.cli import main
from replay.emulators import SERIAL_KINDS
from replay.emulators.boards import BOARDS
from replay.readers import open_recording
from tests import untimed
from tests.monitor.sources.parts import command, message


async def events_of(process):
    out, err = await process.communicate()
    assert process.returncode == 0, err
    return [json.loads(line) for line in out.splitlines()]


def beats_in(events):
    return [(e["t"], e["label"], e["rr"]) for e in events if e["type"] == "beat"]


async def test_a_minute_by_replay_serial_and_websocket_gives_the_same_beats(data):
    record = data / "mitdb/233"

    async def run(source, *options):
        options = "--duration", 60, "--events", "-", *options
        async with command("run", source, *options, program=untimed.PROGRAM) as monitor:
            return beats_in(await events_of(monitor))

    async def emulated(kind):
        async with command("emulate", record, "--as", kind, "--speed", 0) as emulator:
            return await run((await emulator.stdout.readline()).decode().strip())

    replayed = await run(record, "--speed", 0)
    assert len(replayed) > 100
    assert {"N", "V"} <= {label for _, label, _ in replayed}
    assert await emulated("text") == replayed
    assert await emulated("ws") == replayed


async def test_bad_samples_and_a_dropped_link_raise_alarms_and_beats_resume():
    signal = np.concatenate([*islice(open_recording("sim:normal").blocks(), 10)])[:3600].tolist()
    assert len(signal) == 3600
    stretches = [signal, [None] * 1800, signal, [float("inf")] * 1800, signal, [0.0] * 1800, signal]
    async with command("run", "listen://:0", "--events", "-", program=untimed.PROGRAM) as monitor:
        url = (await monitor.stderr.readline()).split()[-1].decode()
        events = []

        async def read_until(**fields):
            while not events or not fields.items() <= events[-1].items():
                events.append(json.loads(await monitor.stdout.readline()))

        async with connect(f"{url}/a", proxy=None) as sender:
            for stretch in stretches:
                await sender.send(message(stretch))
            await read_until(type="vitals", t=54)
            sender.transport.abort()
        await read_until(name="no_data", state="start")
        async with connect(f"{url}/a", proxy=None) as sender:
            await sender.send(message(signal))
            await read_until(name="no_data", state="end")
            await read_until(type="beat")
    times = [t for t, *_ in beats_in(events)]
    alarms = [e["t"] for e in events if e.get("priority") == "technical" and e["state"] == "start"]
    for start in (10, 25, 40):
        assert not any(start + 0.2 < t < start + 5 for t in times)
        assert sum(start + 5 < t < start + 15 for t in times) >= 8
        assert any(start - 0.5 <= t <= start + 5 for t in alarms)


def test_every_board_is_on_the_command_line():
    assert tuple(BOARDS) == SERIAL_KINDS


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv", "--as", "ws"], "absent.csv"),
        (["sim:vt", "--as", "morse"], "olimex"),
        (["sim:vt", "--as", "text", "--port", "1"], "--port is for --as ws"),
        (["sim:vt", "--as", "ws", "--port", "99999"], "cannot use port"),
    ],
)
def test_bad_input(arguments, cause, capsys):
    assert main(["emulate", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert cause in err
