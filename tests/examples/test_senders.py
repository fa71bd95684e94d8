import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from websockets.asyncio.client import connect

from monitor.sources.decoders import PROTOCOLS, DeviceOptions
from tests.monitor.sources.parts import command, decoded

HERE = Path(__file__).parent


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_the_sketch_keeps_time_and_tells_its_rate_to_a_late_listener(tmp_path):
    program = tmp_path / "sketch"
    subprocess.run(["g++", "-Wall", "-Werror", HERE / "arduino.cpp", "-o", program], check=True)
    printed = subprocess.run([program], check=True, capture_output=True).stdout
    decoder = PROTOCOLS["auto"](DeviceOptions())
    runs = decoded(decoder, printed[printed.index(b"n:10,") :], 64)
    expected = 500.0 + np.arange(750) % 37 * 3
    expected[501:510] = np.nan
    np.testing.assert_array_equal(runs.values, expected[10:])
    assert sum(len(run.values) for run in runs if run.lead_off) == 50
    assert decoder.format.rates == (250,)


async def test_the_sender_reaches_a_listener_and_a_subscriber_sees_its_beats(monkeypatch):
    monkeypatch.setenv("ECGMON_TOKEN", "secret")
    async with command("run", "listen://127.0.0.1:0") as monitor:
        url = (await monitor.stderr.readline()).split()[-1].decode()
        async with (
            connect(f"{url}/events?token=secret", proxy=None) as subscriber,
            command(f"{url}/bed1", program=[HERE.parents[1] / "examples/sender.py"]),
        ):
            while not (event := json.loads(await subscriber.recv())).get("rr"):
                pass
    assert (event["bed"], event["rr"]) == ("bed1", pytest.approx(60 / 72, abs=0.01))
