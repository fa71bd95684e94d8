"""A command on a pseudo-terminal, as a user's terminal would run it. For Linux and macOS."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

FRAME = b"\x1b[?2026h"
"""Begins each update, once the terminal has said that it knows synchronised output."""

TRACE = rb"\xe2[\xa0-\xa3]."
"""A braille character."""

_TAKE_TERMINAL = (
    "import fcntl, os, sys, termios; fcntl.ioctl(1, termios.TIOCSCTTY, 0); "
    "os.execv(sys.executable, [sys.executable, *sys.argv[1:]])"
)


class Terminal:
    """Runs Python with `arguments`. Leaving the block kills it, if it is still there."""

    def __init__(self, arguments: Sequence[str], size: tuple[int, int], **options: Any) -> None:
        self.output = bytearray()
        self._master, self._slave = pty.openpty()
        self.resize(*size)
        self.first_modes = self.modes()
        unset = ("NO_COLOR", "COLUMNS", "LINES", "TERM_PROGRAM")
        env = {name: value for name, value in os.environ.items() if name not in unset}
        env |= {"TERM": "xterm-256color", "COLORTERM": "truecolor", **options.pop("env", {})}
        streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), self._slave)
        self.process = subprocess.Popen(
            [sys.executable, "-S", "-c", _TAKE_TERMINAL, *arguments],
            env=env,
            start_new_session=True,
            **(streams | options),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.communicate()
        self.hang_up()
        os.close(self._slave)

    def modes(self) -> list[Any]:
        """Return the line settings, as ``stty`` shows them."""
        return termios.tcgetattr(self._slave)

    def resize(self, width: int, height: int) -> None:
        """Set the size of the window."""
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("4H", height, width, 0, 0))

    def hang_up(self) -> None:
        """Close the window."""
        if self._master >= 0:
            os.close(self._master)
            self._master = -1

    def type(self, keys: bytes) -> None:
        """Send keys."""
        os.write(self._master, keys)

    def read(self, seconds: float) -> bytes:
        """Take what comes within `seconds`, stopping at the first of it."""
        data = b""
        if select.select([self._master], [], [], seconds)[0]:
            with suppress(OSError):
                data = os.read(self._master, 1 << 16)
        self.output += data
        if b"\x1b[?2026$p" in self.output[-len(data) - 16 :] and data:
            self.type(b"\x1b[?2026;2$y")
        return data

    def watch(self, seconds: float) -> bytes:
        """Return all that is written in the next `seconds`."""
        start, end = len(self.output), time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.read(left)
        return bytes(self.output[start:])

    def expect(self, pattern: bytes, timeout_s: float = 120) -> float:
        """Wait for new output that matches, and return how long that took."""
        start, began = len(self.output), time.monotonic()
        while not re.search(pattern, self.output[start:], re.DOTALL):
            gone = not self.read(0.1) and self.process.poll() is not None
            if gone or time.monotonic() - began > timeout_s:
                raise TimeoutError(f"no {pattern!r}; last came {bytes(self.output[-600:])!r}")
        return time.monotonic() - began

    def finish(self, timeout_s: float = 120) -> int:
        """Read to the end, and return the exit status."""
        end = time.monotonic() + timeout_s
        while (self.read(0.05) or self.process.poll() is None) and time.monotonic() < end:
            pass
        return self.process.wait(0)
