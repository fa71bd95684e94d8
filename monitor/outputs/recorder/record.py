"""One WFDB record: a bed's samples at one rate, with its beats, marks and events."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from monitor.events import Beat, Event
from monitor.outputs.annotations import ANNOTATOR, END_OF_FILE, AnnotationEncoder
from monitor.outputs.recorder.files import GrowingFile, HeaderFile, claim_name, sync
from monitor.outputs.recorder.part import Part
from monitor.outputs.recorder.scaling import LARGEST_SAMPLE, choose_gain, suits
from replay.recorded import FORMAT_COMMENT, MARKS_SUFFIX, RECORDING_FORMAT, SIMULATED_COMMENT
from replay.recording import Mark, Signal, StreamInfo, lost_blocks

PART_S = 3600.0
"""The most signal in one file."""

_LOG_SUFFIX = ".jsonl"
_GAIN_CHANGES = 20
"""The most within `PART_S`: a device that sends garbage must not fill the folder with parts."""


def _whole_lines(data: bytearray) -> int:
    return data.rfind(b"\n") + 1


class Record:
    """Gathers a record in memory, and writes it with `flush`.

    Samples are written before the header that counts them, so the files are valid at any moment.
    A record of one part has a plain header; with more it becomes a multi-segment record.
    """

    def __init__(self, folder: Path, bed: str, began: datetime) -> None:
        """Raises `OSError` if no file can be made in `folder`."""
        self._stem = folder / claim_name(folder, bed, began, _LOG_SUFFIX)
        self._bed, self._began = bed, began
        self._log = GrowingFile(self._stem.with_suffix(_LOG_SUFFIX), _whole_lines, exists=True)
        self._marks = GrowingFile(self._stem.with_suffix(MARKS_SUFFIX), _whole_lines)
        self._beats = GrowingFile(
            self._stem.with_suffix(f".{ANNOTATOR}"), lambda data: 0, trailer=END_OF_FILE
        )
        self._header = HeaderFile(self._stem.with_suffix(".hea"))
        self._parts: list[Part] = []
        self._settled = 0
        """Parts that are wholly on disk, with their headers."""
        self._length = 0
        self._gain_changes: list[int] = []
        self._state = Mark.SIGNAL
        self._origin = 0.0
        self._encoder: AnnotationEncoder | None = None
        self._comments = ""
        self._fs = 0.0
        self.info: StreamInfo | None = None
        """None until `begin`: a bed can raise alarms before it has sent a sample."""

    @property
    def end(self) -> float:
        """The bed's time after the last sample."""
        return self._origin + self._length / self._fs

    @property
    def pending(self) -> int:
        """Bytes that are not on disk yet."""
        return sum(len(file.pending) for file in self._files())

    def begin(self, info: StreamInfo, t: float, when: datetime) -> None:
        """Set the format of the samples, and the bed's time and the date of the first."""
        self.info, self._fs, self._origin, self._began = info, info.fs, t, when
        self._encoder = AnnotationEncoder(info.fs)
        self._beats.pending += self._encoder.header()
        comments = [
            f"{FORMAT_COMMENT}: {RECORDING_FORMAT}",
            f"bed: {json.dumps(self._bed[:100])[:200]}",
            f"t of the first sample: {t:.6f}",
            *[SIMULATED_COMMENT] * info.simulated,
        ]
        self._comments = "".join(f"# {comment}\n" for comment in comments)

    def add_samples(self, values: Signal, lead_off: bool) -> None:
        if lead_off:
            self._add_lost(len(values), Mark.LEAD_OFF)
            return
        self._mark(Mark.SIGNAL)
        values = np.where(np.abs(values) < LARGEST_SAMPLE, values, np.nan)
        calibrated = bool(self.info and self.info.calibrated)
        part = self._parts[-1] if self._parts else None
        if part and not part.blank and suits(part.gain, values, calibrated):
            self._append(values, part.gain)
            return
        for first in range(0, len(values), math.ceil(self._fs)):
            second = values[first : first + math.ceil(self._fs)]
            self._append(second, self._gain_for(second, calibrated))

    def add_gap(self, until: float) -> None:
        """Note a break in the stream, and fill it up to the bed's time `until`."""
        self._add_lost(round((until - self._origin) * self._fs) - self._length, Mark.GAP)

    def add_events(self, events: Sequence[Event], lines: str) -> None:
        self._log.pending += lines.encode("ascii")
        if self._encoder:
            beats = [event for event in events if isinstance(event, Beat)]
            own = (replace(b, t=b.t - self._origin) for b in beats if b.t >= self._origin)
            self._beats.pending += self._encoder.encode(own)

    def flush(self) -> None:
        """Write as much as the disk takes, and then raise `OSError` if that was not all."""
        failure = None
        steps = self._flush_samples, self._beats.flush, self._marks.flush, self._flush_headers
        for step in *steps, self._log.flush:
            try:
                step()
            except OSError as error:
                failure = failure or error
        if failure:
            raise failure

    def sync(self) -> None:
        """Have what is written survive a loss of power."""
        paths = [file.path for file in self._files() if file.exists]
        for path in *paths, *(part.header.path for part in self._parts[-1:]), self._header.path:
            with suppress(FileNotFoundError):
                sync(path)

    def close(self) -> None:
        """Remove the files of a record of which nothing could be written."""
        files = self._files()
        if not self._settled and not any(file.size for file in files):
            for file in files:
                if file.exists:
                    with suppress(OSError):
                        file.path.unlink()

    def _files(self) -> list[GrowingFile]:
        parts = self._parts[self._settled :]
        return [*(part.file for part in parts), self._beats, self._marks, self._log]

    def _mark(self, state: Mark) -> None:
        if state is not self._state:
            self._state = state
            self._marks.pending += f"{self._length} {state}\n".encode()

    def _add_lost(self, count: int, why: Mark) -> None:
        self._mark(why)
        for block in lost_blocks(count):
            self._append(block, self._parts[-1].gain if self._parts else choose_gain(block, True))

    def _gain_for(self, values: Signal, calibrated: bool) -> float:
        recent = [at for at in self._gain_changes if at > self._length - PART_S * self._fs]
        if self._parts and self._parts[-1].blank:
            self._parts[-1].gain = choose_gain(values, calibrated)
            return self._parts[-1].gain
        if self._parts:
            gain = self._parts[-1].gain
            if len(recent) >= _GAIN_CHANGES or suits(gain, values, calibrated):
                return gain
        self._gain_changes = [*recent, self._length]
        return choose_gain(values, calibrated)

    def _append(self, values: Signal, gain: float) -> None:
        size = round(PART_S * self._fs)
        while len(values):
            if not self._parts or self._parts[-1].length >= size or self._parts[-1].gain != gain:
                name = f"{self._stem.name}_{len(self._parts) + 1:04}"
                self._parts.append(Part(self._stem.with_name(name), gain))
            room = size - self._parts[-1].length
            self._parts[-1].add(values[:room])
            self._length += len(values[:room])
            values = values[room:]

    def _flush_samples(self) -> None:
        for part in self._parts[self._settled :]:
            part.file.flush()

    def _flush_headers(self) -> None:
        parts = [part for part in self._parts if part.written]
        if len(parts) == 1:
            self._header.write(self._plain_header(self._stem.name, parts[0], dated=True))
        elif parts:
            for part in parts[self._settled :]:
                part.header.write(self._plain_header(part.name, part, dated=False))
            total = sum(part.written for part in parts)
            self._header.write(
                self._record_line(f"{self._stem.name}/{len(parts)}", total, dated=True)
                + "".join(f"{part.name} {part.written}\n" for part in parts)
                + self._comments
            )
            self._settled = len(parts) - 1

    def _record_line(self, name: str, length: int, *, dated: bool) -> str:
        date = self._began.strftime(f" %H:%M:%S.{self._began.microsecond // 1000:03} %d/%m/%Y")
        return f"{name} 1 {self._fs:.12g} {length}{date if dated else ''}\n"

    def _plain_header(self, name: str, part: Part, *, dated: bool) -> str:
        assert self.info
        lead = re.sub(r"[^!-~]+", " ", self.info.lead)[:40].strip() or "ECG"
        return (
            self._record_line(name, part.written, dated=dated)
            + part.signal_line("mV" if self.info.calibrated else "NU", lead)
            + (self._comments if dated else f"# {FORMAT_COMMENT}: {RECORDING_FORMAT}\n")
        )
