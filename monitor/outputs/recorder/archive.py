"""One bed's records, one after another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path

import numpy as np

from monitor.events import Event
from monitor.outputs.recorder.record import PART_S, Record
from replay.recording import Signal, StreamInfo

KEPT_BYTES = 1 << 20
"""What a bed keeps for a disk that is full: some eight minutes at 360 Hz."""


@dataclass(slots=True)
class Chunk:
    """Samples from the bed's time `t` on."""

    t: float
    values: Signal
    lead_off: bool
    clock: float
    """Unix time of their arrival."""


@dataclass(slots=True)
class Break:
    """A gap that ends at the bed's time `until`."""

    until: float


@dataclass(slots=True)
class Events:
    """Events, and the same as JSON Lines."""

    events: Sequence[Event]
    lines: str


Entry = StreamInfo | Chunk | Break | Events


class Archive:
    """Starts a new record where the format changes, and where the last one had to be given up."""

    def __init__(self, folder: Path, bed: str) -> None:
        self._folder, self._bed = folder, bed
        self._info: StreamInfo | None = None
        self._record: Record | None = None
        self._synced = True
        self.error: OSError | None = None
        """Why the latest write failed, if it did."""
        self.loss: OSError | None = None
        """Why something is missing for good, if it is."""

    def write(self, entries: Sequence[Entry]) -> None:
        """Put entries on disk, along with any that it refused before."""
        error = None if entries or self._record else self.error
        for entry in self._joined(entries):
            try:
                self._take(entry)
            except OSError as failure:
                self.loss = error = failure
        self.error = self._flush() or error
        self._synced = False

    def sync(self) -> None:
        """May be called from another thread."""
        if (record := self._record) and not self._synced:
            self._synced = True
            try:
                record.sync()
            except OSError as error:
                self.loss = self.error = error

    def close(self) -> None:
        self.loss = self._flush() or self.loss
        if self._record:
            self._synced = False
            self.sync()
            self._record.close()
            self._record = None

    def _joined(self, entries: Sequence[Entry]) -> Iterator[Entry]:
        """Join chunks that follow on, since many small arrays are slow. Events go after them."""
        for is_stream, group in groupby(entries, lambda entry: isinstance(entry, Chunk | Events)):
            if not is_stream:
                yield from group
                continue
            run: list[Chunk] = []
            events = []
            for entry in group:
                if isinstance(entry, Chunk):
                    if run and not self._follows(run[-1], entry):
                        yield _join(run)
                        run = []
                    run.append(entry)
                else:
                    events.append(entry)
            if run:
                yield _join(run)
            yield from events

    def _follows(self, before: Chunk, after: Chunk) -> bool:
        fs = self._info.fs if self._info else 0.0
        skipped = (after.t - before.t) * fs - len(before.values)
        return before.lead_off == after.lead_off and skipped < 0.5

    def _take(self, entry: Entry) -> None:
        record = self._record
        if isinstance(entry, StreamInfo):
            self._info = entry
        elif isinstance(entry, Events):
            self._open().add_events(entry.events, entry.lines)
        elif isinstance(entry, Chunk):
            self._take_chunk(entry)
        elif record and record.info and entry.until - record.end <= PART_S:
            record.add_gap(entry.until)

    def _take_chunk(self, chunk: Chunk) -> None:
        info, record = self._info, self._record
        if info is None:
            return
        if record and record.info:
            skipped = chunk.t - record.end
            if _format(record.info) != _format(info) or skipped > PART_S:
                self.close()
            elif skipped * info.fs > 1:
                record.add_gap(chunk.t)
        record = self._open()
        if record.info is None:
            record.begin(info, chunk.t, datetime.fromtimestamp(chunk.clock, UTC))
        record.add_samples(chunk.values, chunk.lead_off)

    def _open(self) -> Record:
        if self._record is None:
            self._record = Record(self._folder, self._bed, datetime.now(UTC))
        return self._record

    def _flush(self) -> OSError | None:
        if self._record is None:
            return None
        try:
            self._record.flush()
        except OSError as error:
            if isinstance(error, FileNotFoundError | FileExistsError) or (
                self._record.pending > KEPT_BYTES
            ):
                self._record.close()
                self._record, self.loss = None, error
            return error
        return None


def _join(run: list[Chunk]) -> Chunk:
    values = np.concatenate([chunk.values for chunk in run])
    return Chunk(run[0].t, values, run[0].lead_off, run[0].clock)


def _format(info: StreamInfo) -> tuple[float, bool, str]:
    return info.fs, info.calibrated, info.lead
