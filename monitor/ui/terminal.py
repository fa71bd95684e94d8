"""The terminal, where Textual's own handling of it is not enough for a monitor."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from queue import Queue
from typing import Any

from textual.app import App

_MAX_QUEUED_WRITES = 6
"""Writes that may wait for the terminal before frames are left out."""


def is_behind(app: App[None]) -> bool:
    """Say whether the terminal has yet to take earlier frames. Ask before drawing each.

    Textual hands what it draws to a thread through a short queue. When that is full it blocks the
    event loop, and with it detection, so this also lifts the queue's limit.
    """
    queue = getattr(getattr(app._driver, "_writer_thread", None), "_queue", None)
    if not isinstance(queue, Queue):
        return False
    queue.maxsize = 0
    return queue.qsize() > _MAX_QUEUED_WRITES


@contextmanager
def on_standard_output() -> Iterator[None]:
    """Have Textual use the terminal that standard output is, for its keys and its drawing.

    It would read standard input, which may be the ECG, and write to standard error.
    """
    streams: Any = sys
    before = streams.__stdin__, streams.__stderr__
    with ExitStack() as stack:
        if sys.__stdout__ is not None and sys.__stdout__.isatty():
            streams.__stderr__ = sys.__stdout__
            if sys.__stdin__ is None or not sys.__stdin__.isatty():
                streams.__stdin__ = stack.enter_context(os.fdopen(_keyboard()))
        try:
            yield
        finally:
            streams.__stdin__, streams.__stderr__ = before


def _keyboard() -> int:
    if sys.platform == "win32":
        return os.open("CONIN$", os.O_RDWR)
    # A terminal is opened for reading too, and its name may not be ours to open again.
    return os.dup(1)


def looks_light() -> bool:
    """Say whether the terminal declares a light background, as some do in ``COLORFGBG``."""
    return os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")
