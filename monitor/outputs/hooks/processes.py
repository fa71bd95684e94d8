"""Child processes that can be killed along with everything they started."""

import asyncio
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

Process = asyncio.subprocess.Process


async def spawn(command: str | Sequence[str], stdout: int, stderr: int) -> Process:
    """Start a shell line or an argument list, with a pipe as its standard input.

    In a session of its own it cannot reach the terminal, and Ctrl-C leaves it to finish.
    """
    if isinstance(command, str):
        creation = asyncio.create_subprocess_shell(
            command, stdin=subprocess.PIPE, stdout=stdout, stderr=stderr, start_new_session=True
        )
    else:
        creation = asyncio.create_subprocess_exec(
            *command, stdin=subprocess.PIPE, stdout=stdout, stderr=stderr, start_new_session=True
        )
    starting = asyncio.ensure_future(creation)
    try:
        return await asyncio.shield(starting)
    except asyncio.CancelledError:
        with suppress(OSError):
            await kill(await starting)
        raise


async def kill(process: Process) -> None:
    """Kill `process` and its descendants."""
    if sys.platform == "win32":
        with suppress(OSError):
            command = "taskkill", "/T", "/F", "/PID", str(process.pid)
            await (await spawn(command, subprocess.DEVNULL, subprocess.DEVNULL)).wait()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    if process.stdin:
        process.stdin.close()
    # A process that is stuck in the kernel, or that took root's rights, may outlive the signal.
    with suppress(TimeoutError):
        async with asyncio.timeout(1):
            await process.wait()


def describe_exit(status: int) -> str:
    """Say in a few words how a process ended."""
    if status < 0:
        return f"killed by signal {-status}"
    meaning = {126: " (not executable)", 127: " (command not found)"}
    return f"exit status {status}{meaning.get(status, '')}"
