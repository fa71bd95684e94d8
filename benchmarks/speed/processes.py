"""Running a command on one core, and reading what it uses."""

import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.machine import cpu_s
from benchmarks.tables import ROOT

ECGMON = sys.executable, "-m", "monitor"

_POLL_S = 0.05
_TIMEOUT_S = 120.0


class Usage(NamedTuple):
    """What a process has used so far, without its children."""

    cpu_s: float
    resident_mb: float
    peak_mb: float
    handles: int


class Process:
    """A running command. What it prints goes to the file `notes`."""

    def __init__(
        self, command: Sequence[object], notes: Path, core: int | None, code: Path
    ) -> None:
        self._notes = notes
        with notes.open("wb") as file:
            self._child = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                cwd=code,
            )
        if core is not None:
            os.sched_setaffinity(self._child.pid, {core})
        self._folder = Path(f"/proc/{self._child.pid}")
        self._latest = Usage(0, 0, 0, 0)

    @property
    def running(self) -> bool:
        """Whether it runs. One that has ended is not reaped, so its CPU time can still be read."""
        return not os.waitid(os.P_PID, self._child.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)

    def usage(self) -> Usage:
        """Return the present usage. Once the process has ended, memory is the last one seen."""
        self._latest = self._latest._replace(cpu_s=cpu_s(self._child.pid))
        with suppress(OSError, KeyError):
            kb = dict(re.findall(r"(Vm\w+):\s*(\d+)", (self._folder / "status").read_text()))
            resident, peak = (int(kb[key]) * 1024 / 1e6 for key in ("VmRSS", "VmHWM"))
            handles = len(list((self._folder / "fd").iterdir()))
            self._latest = Usage(self._latest.cpu_s, resident, peak, handles)
        return self._latest

    def address(self, scheme: str = "ws") -> str:
        """Wait for a monitor to print its address for senders, or with ``http`` its page's."""
        deadline = time.monotonic() + _TIMEOUT_S
        while self.running and time.monotonic() < deadline:
            if found := re.search(rf"({scheme}://\S+)\s", self._notes.read_text()):
                return found[1]
            time.sleep(_POLL_S)
        raise SystemExit(f"the monitor did not listen:\n{self._notes.read_text()}")

    def finish(self) -> Usage:
        """Wait for the end, and return the total usage."""
        while self.running:
            self.usage()
            time.sleep(_POLL_S)
        usage = self.usage()
        if status := self._child.wait():
            raise SystemExit(f"exit status {status}:\n{self._notes.read_text()[-2000:]}")
        return usage

    def kill(self) -> None:
        """End it at once, unless it has ended."""
        self._child.send_signal(signal.SIGKILL)
        self._child.wait()


@contextmanager
def started(
    command: Sequence[object], folder: Path, core: int | None = None, code: Path = ROOT
) -> Iterator[Process]:
    """Start a command in the checkout `code`, and see that it does not outlive the block."""
    process = Process(command, folder / "notes.txt", core, code)
    try:
        yield process
    finally:
        process.kill()


def measured(command: Sequence[object], folder: Path) -> Usage:
    """Run a command to its end."""
    with started(command, folder) as process:
        return process.finish()


@contextmanager
def spare_core() -> Iterator[int]:
    """Yield a core, and keep this process off it if there is another."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores - {max(cores)} or cores)
    try:
        yield max(cores)
    finally:
        os.sched_setaffinity(0, cores)
