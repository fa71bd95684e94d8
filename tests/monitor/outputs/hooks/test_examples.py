"""Every file in examples/hooks is run, and every table in docs/hooks.md is read."""

import json
import re
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path
from queue import SimpleQueue
from socketserver import StreamRequestHandler, TCPServer, ThreadingTCPServer

import httpx
import pytest

from monitor.cli import main
from monitor.events import Priority
from monitor.outputs.hooks import parse_hooks
from tests.monitor.outputs.hooks.parts import PYTHON, SECRET, alarms_in, receiver, replay, serving

ROOT = Path(__file__).parents[4]
EXAMPLES = ROOT / "examples/hooks"


def test_append_to_log(tmp_path, capfd):
    log = tmp_path / "alarms.log"
    replay(capfd, "sim:asystole", "--on-alarm", f'{PYTHON} "{EXAMPLES}/append_to_log.py" "{log}"')
    assert "'sim:asystole' asystole start" in log.read_text()


@pytest.mark.parametrize(
    ("source", "after_the_end"), [("sim:asystole", b"ON\n"), ("sim:lead_off", b"OFF\n")]
)
def test_functions(tmp_path, capfd, monkeypatch, source, after_the_end):
    orders = SimpleQueue()

    class Lamp(StreamRequestHandler):
        def handle(self):
            orders.put(self.rfile.read())

    monkeypatch.chdir(tmp_path)
    with serving(TCPServer(("127.0.0.1", 0), Lamp)) as lamp:
        monkeypatch.setenv("LAMP_PORT", str(lamp.server_address[1]))
        events, _ = replay(capfd, source, "--config", EXAMPLES / "functions.toml")
        assert [orders.get(timeout=120) for _ in range(2)] == [b"ON\n", after_the_end]
    with closing(sqlite3.connect("alarms.db")) as database:
        stored = database.execute("SELECT name, state FROM alarms").fetchall()
    assert sorted(stored) == sorted((e["name"], e["state"]) for e in alarms_in(events))


class Broker(StreamRequestHandler):
    """Just enough of MQTT 3.1.1 to take messages at QoS 0."""

    def handle(self):
        while kind := self.rfile.read(1):
            size = shift = 0
            while (byte := self.rfile.read(1)[0]) > 127:
                size, shift = size | (byte & 127) << shift, shift + 7
            body = self.rfile.read(size | byte << shift)
            if kind[0] >> 4 == 1:
                self.wfile.write(b"\x20\x02\x00\x00")
            elif kind[0] >> 4 == 3:
                end = 2 + int.from_bytes(body[:2])
                self.server.messages.put((body[2:end], json.loads(body[end:])))


def test_notify(capfd, monkeypatch):
    with receiver() as phone, serving(ThreadingTCPServer(("127.0.0.1", 0), Broker)) as broker:
        broker.messages = SimpleQueue()
        monkeypatch.setenv("PHONE_URL", f"json://{phone.address}/")
        monkeypatch.setenv("BROKER_URL", f"mqtt://127.0.0.1:{broker.server_address[1]}/ward/alarms")
        events, _ = replay(capfd, "sim:asystole", "--config", EXAMPLES / "notify.toml")
        assert not alarms_in(events, "hook_failed")
        messages = [broker.messages.get(timeout=120) for _ in alarms_in(events)]
    assert [request.json["title"] for request in phone.requests] == ["ecgmon: asystole (high)"]
    assert {topic for topic, _ in messages} == {b"ward/alarms"}
    assert alarms_in(event for _, event in messages) == alarms_in(events)


def test_webhook_receiver(monkeypatch):
    monkeypatch.setenv("ECGMON_WEBHOOK_SECRET", SECRET)
    command = [sys.executable, EXAMPLES / "webhook_receiver.py", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = process.stdout.readline().strip()
            assert httpx.post(url, json={"bed": "unsigned"}, timeout=120).status_code == 401
            assert main(["test-alarm", "--webhook", url]) == 0
            assert process.stdout.readline() == "'test' asystole start\n"
        finally:
            process.kill()


def test_the_tables_in_the_manual_are_valid(monkeypatch):
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/hooks.md").read_text("utf-8"), re.S)
    text = "\n".join(blocks)
    for name in re.findall(r"\$\{(\w+)\}", text):
        monkeypatch.setenv(name, SECRET)
    hooks = parse_hooks(tomllib.loads(text)["hooks"], "hooks.md", EXAMPLES)
    assert all(hook.starts(Priority.TECHNICAL) for hook in hooks)
    assert {hook.kind for hook in hooks} == {"command", "webhook", "python", "apprise"}
