"""The event log of ``--events``: every event as JSON Lines."""

import logging
import os
import sys
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import TextIO

from monitor.events import Alarm, Event
from monitor.outputs.line_writer import CAPACITY_BYTES, LineWriter
from monitor.outputs.observer import Observer, RecordFailedAlarm, ReportFault
from monitor.outputs.wire import event_json
from monitor.text import describe
from replay.errors import EcgmonError, InputError

__all__ = ["EventLog", "open_event_file"]

_log = logging.getLogger(__name__)


def open_event_file(target: str | Path) -> TextIO:
    """Open a file, or standard output for ``-``, to write events to. The caller closes it.

    Nothing is overwritten: an earlier log is renamed, and any other file with content is refused
    with `InputError`. So open it only after the command's other input has been checked.
    """
    if target == "-":
        sys.stdout.flush()
        return os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="ascii", newline="\n")
    path = Path(target)
    try:
        if path.is_file() and path.stat().st_size and path.parts[:2] != ("/", "dev"):
            _keep_earlier_log(path)
        elif path.is_fifo() and path.parts[:2] != ("/", "dev"):
            _log.warning("%s is a named pipe; nothing starts until it has a reader", path)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("a", encoding="ascii", newline="\n")
    except OSError as error:
        raise InputError(f"cannot write events to {path}: {error.strerror}") from error


def _keep_earlier_log(path: Path) -> None:
    with path.open("rb") as file:
        if not file.read(16).startswith(b'{"type":'):
            raise InputError(f"{path} exists and is not an event log; give --events another file")
    real = path.resolve()
    names = (real.with_name(f"{real.stem}.{number}{real.suffix}") for number in count(1))
    kept = next(name for name in names if not name.exists())
    real.rename(kept)
    _log.warning("the earlier %s is kept as %s", path, kept.name)


class EventLog(Observer):
    """Writes a ward's events to `file` from a thread, and closes it at the end.

    Overflow rule: an unpaced replay waits. Otherwise beats and vitals are dropped before alarms
    and counted, the beds raise ``record_failed``, and `close` raises.

    If the reader of a pipe goes away, `on_reader_gone` is called in place of all that, if given.
    """

    closes_last = True

    def __init__(
        self,
        file: TextIO,
        report_fault: ReportFault,
        on_reader_gone: Callable[[], None] | None = None,
        capacity: int = CAPACITY_BYTES,
    ) -> None:
        self._file = file
        self._writer = LineWriter(file.fileno(), capacity)
        self._capacity = capacity
        self._on_reader_gone = on_reader_gone
        self._alarm = RecordFailedAlarm(report_fault)

    def on_events(self, bed: str, events: Sequence[Event]) -> None:
        for event in events:
            self._writer.put(event_json(event, live=True), urgent=isinstance(event, Alarm))
        if self._on_reader_gone and self._writer.reader_gone:
            self._on_reader_gone()
            return
        self._alarm.update(bed, self._failure())

    def status(self) -> str | None:
        return self._failure() or None

    def congested(self) -> bool:
        return self._writer.congested

    async def close(self) -> None:
        await self._writer.close()
        self._file.close()
        if self._on_reader_gone and self._writer.reader_gone:
            return
        if error := self._writer.error:
            raise EcgmonError(f"the event log is incomplete: {describe(error)}")
        if self._writer.dropped:
            raise EcgmonError(f"the event log fell behind and lacks {self._writer.dropped} events")

    def _failure(self) -> str:
        if self._writer.error is not None:
            return f"Event log cannot be written: {describe(self._writer.error)}"
        if self._writer.waiting >= self._capacity // 2 and self._writer.dropped:
            return "Event log is not being read: events are being dropped"
        return ""
