"""Textual's driver for Linux and macOS, changed so that no terminal can end or hang a monitor.

Textual has no public way to do this. It is pinned, and test_textual_internals.py checks each
private name that is used here, in terminal.py and in app.py.
"""

import os
import select
from codecs import getincrementaldecoder
from contextlib import suppress
from typing import Any

from textual import constants
from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver

_ESCAPE_S = 0.025
"""How long an escape character may wait for the rest of a sequence before it is the Esc key."""

_IDLE_S = 0.1
_EXIT_TIMEOUT_S = 5.0
"""A terminal that takes no output for this long is left as it is."""


class _DescriptorWriter:
    """Writes UTF-8 to a descriptor. It holds no lock, so a stalled write cannot block the exit."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._pending: list[str] = []

    def write(self, text: str) -> None:
        self._pending.append(text)
        if len(text) > 100:
            self.flush()

    def flush(self) -> None:
        data = "".join(self._pending).encode(errors="replace")
        self._pending.clear()
        with suppress(OSError):  # The terminal has gone.
            while data:
                select.select([], [self._descriptor], [])
                with suppress(BlockingIOError):
                    data = data[os.write(self._descriptor, data) :]


class PosixDriver(LinuxDriver):
    """Survives bytes that are not UTF-8, a hang-up, a stall, and being stopped and continued."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        assert self._file is not None
        self._file = _DescriptorWriter(self._file.fileno())  # type: ignore[assignment]
        if "ESCDELAY" not in os.environ:
            constants.ESCAPE_DELAY = _ESCAPE_S  # type: ignore[misc]

    def run_input_thread(self) -> None:
        parser, decode = XTermParser(self._debug), getincrementaldecoder("utf-8")("ignore").decode
        wait = _IDLE_S
        with suppress(OSError):  # The terminal has gone.
            while not self.exit_event.is_set():
                ready = select.select([self.fileno], [], [], wait)[0]
                data = os.read(self.fileno, 4096) if ready else b""
                if ready and not data:
                    return
                text = decode(data)
                for event in (*(parser.feed(text) if text else ()), *parser.tick()):
                    self.process_message(event)
                wait = 1.1 * _ESCAPE_S if ready else _IDLE_S

    def close(self) -> None:
        if (writer := self._writer_thread) is not None:
            writer._queue.maxsize = 0
            writer._queue.put(None)
            writer.join(_EXIT_TIMEOUT_S)

    def _sigcont_application(self, *_: object) -> None:
        # After SIGSTOP the terminal is still in raw mode, which Textual would save as the original.
        if self._must_signal_resume:
            super()._sigcont_application()
