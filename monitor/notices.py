"""Showing logged warnings as one line each."""

import logging
import os
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from monitor.text import describe, printable


def debugging() -> bool:
    """Return whether the user asked for tracebacks."""
    return bool(os.environ.get("ECGMON_DEBUG"))


class _Handler(logging.Handler):
    def __init__(self, write: Callable[[str], None]) -> None:
        super().__init__()
        self._write = write

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        cause = f": {describe(error)}" if error else ""
        self._write(f"ecgmon: {printable(record.getMessage() + cause)}")
        if error and debugging():
            self._write("".join(traceback.format_exception(error)))


@contextmanager
def notices_to(write: Callable[[str], None]) -> Iterator[None]:
    """Send the whole process's warnings to `write`, and nowhere else, for a while."""
    root, own = logging.getLogger(), logging.getLogger("monitor")
    handlers, level = root.handlers, own.level
    root.handlers = [_Handler(write)]
    if debugging():
        own.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        root.handlers = handlers
        own.setLevel(level)
