"""Commands and Python functions, as real processes and threads."""

import asyncio
import json
import os
import socket
import threading

import pytest

from monitor.outputs.hooks import callable_hook
from replay.errors import InputError
from tests.monitor.outputs.hooks.parts import PYTHON, alarm, json_lines, rigged
from tests.monitor.parts import until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses a POSIX shell")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", ["cat >> got", ["tee", "-a", "got"]], ids=["shell", "list"])
async def test_a_bed_name_reaches_a_command_as_text(command, tmp_path, capfd):
    bed = "$(touch made); `touch made` '\" \n\x1b[2J <b> \N{ANATOMICAL HEART} \udcff"
    async with rigged({"command": command}) as rig:
        rig.send(alarm("vt", bed=bed))
    text = (tmp_path / "got").read_text()
    assert json.loads(text)["bed"] == bed
    assert text.isascii() and text.removesuffix("\n").isprintable()
    assert [path.name for path in tmp_path.iterdir()] == ["got"]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("exit 3", "exit status 3"),
        ("./missing", "exit status 127 (command not found)"),
        (["./missing"], "cannot start: No such file or directory"),
        ("kill -9 $$", "killed by signal 9"),
    ],
)
async def test_a_failed_command_is_explained(command, reason):
    async with rigged({"command": command}) as rig:
        rig.send(alarm("vt"))
    assert rig.failures == [f"command hook failed: {reason}"]


async def test_a_command_may_ignore_its_input_print_much_and_leave_a_job_behind(tmp_path):
    command = "head -c 1000000 /dev/zero; (sleep 0.1; touch later) &"
    async with rigged({"command": command, "timeout": 120}) as rig:
        rig.send(alarm("vt", bed="long" * 50_000))
    assert rig.status() == "hooks: 1 sent"
    await until((tmp_path / "later").exists)


async def test_a_command_is_retried_only_on_request(tmp_path):
    once = {"command": "echo >> once; false"}
    async with rigged(once, {"command": "echo >> thrice; false", "retries": 2}) as rig:
        rig.send(alarm("vt"))
    assert [(tmp_path / name).read_text() for name in ("once", "thrice")] == ["\n", "\n" * 3]


async def test_a_hanging_command_times_out():
    async with rigged({"command": "sleep 600", "timeout": 0.1}) as rig:
        rig.send(alarm("vt"))
    assert rig.failures == ["command hook failed: timed out after 0.1 s"]


async def test_a_hanging_command_is_killed_with_its_children(no_drain):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        child = f"import socket; socket.create_connection({server.getsockname()}).recv(1)"
        async with rigged({"command": f'{PYTHON} -c "{child}" & wait', "timeout": 600}) as rig:
            rig.send(alarm("vt"))
            line, _ = await asyncio.to_thread(server.accept)
        with line:
            line.settimeout(120)
            assert line.recv(1) == b""


HOOK = """
import asyncio, json, os, time
print("noise at import")
calls = 0

def plain(event):
    global calls
    calls += 1
    print("noise")
    if event["bed"] == "crash":
        os._exit(7)
    if event["bed"] == "raise":
        raise ValueError("hunter2")
    with open("got", "a") as file:
        print(json.dumps([event["bed"], calls]), file=file)

async def awaited(event):
    await asyncio.sleep(0)
    plain(event)

def hanging(event):
    time.sleep(600)
"""


@pytest.fixture
def module(tmp_path):
    (tmp_path / "mine.py").write_text(HOOK)


@pytest.mark.parametrize("target", ["mine.py:plain", "mine:awaited"])
async def test_a_function_keeps_its_state_and_is_reloaded_after_a_crash(
    target, module, tmp_path, capfd
):
    async with rigged({"python": target, "timeout": 120}) as rig:
        rig.send(*(alarm("vt", bed=bed) for bed in ("a", "raise", "b", "crash", "c")))
    assert json_lines((tmp_path / "got").read_text()) == [["a", 1], ["b", 3], ["c", 1]]
    assert rig.failures == [
        "python hook failed: ValueError at mine.py line 13",
        "python hook failed: crashed: exit status 7",
    ]
    assert capfd.readouterr() == ("", "")


async def test_a_hanging_function_times_out(module):
    async with rigged({"python": "mine.py:hanging", "timeout": 0.1}) as rig:
        rig.send(alarm("vt"))
    assert rig.failures == ["python hook failed: timed out after 0.1 s"]


@pytest.mark.parametrize(
    ("target", "reason"),
    [
        ("mine:absent", "mine has no function absent"),
        ("absent:plain", "no module named absent"),
        ("broken.py:plain", "SyntaxError at broken.py line 2"),
    ],
)
async def test_a_function_that_cannot_load_fails_before_any_alarm(target, reason, module, tmp_path):
    (tmp_path / "broken.py").write_text("\ndef plain(:")
    async with rigged({"python": target}) as rig:
        await until(lambda: rig.faults)
    assert rig.faults == [("bed", "hook_failed", True, f"python hook failed: {reason}")]


async def test_an_interpreter_that_prints_as_it_starts_does_no_harm(module, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('hello\\nthere', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    async with rigged({"python": "mine:plain", "timeout": 120}) as rig:
        rig.send(alarm("vt"))
    assert (rig.status(), rig.faults) == ("hooks: 1 sent", [])


async def test_a_blocking_callable_blocks_neither_the_loop_nor_the_exit():
    release = threading.Event()
    async with rigged({"python": lambda event: release.wait(), "timeout": 0.1}) as rig:
        rig.send(alarm("vt"))
    release.set()
    assert rig.failures == ["python hook failed: timed out after 0.1 s"]


@pytest.mark.parametrize("error", [SystemExit, asyncio.CancelledError, TimeoutError])
async def test_whatever_a_callable_raises_the_next_alarm_is_tried(error):
    def plain(event):
        raise error

    async def awaited(event):
        raise error

    async with rigged({"python": plain}, {"python": awaited}) as rig:
        rig.send(alarm("vt"), alarm("vf"))
    assert rig.status() == "hooks: 0 sent, 4 failed"
    assert error.__name__ in rig.failures[0]


def test_a_hook_must_be_callable():
    with pytest.raises(InputError, match="must be callable"):
        callable_hook("print")
