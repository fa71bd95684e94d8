"""WFDB records: any signal format, one segment or many, read in blocks through wfdb."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from replay.aami import BEAT_CLASS
from replay.errors import InputError
from replay.readers.choices import Choices, blaming, header_info, printable
from replay.readers.leads import choose_lead
from replay.recording import Recording, Signal, lost_blocks
from replay.units import millivolts_per

_BLOCK_VALUES = 1 << 20
"""Values decoded at a time, counting every signal of the record."""
_MAX_HEADER_BYTES = 1 << 22
_BYTES = {"8": 1, "16": 2, "24": 3, "32": 4, "61": 2, "80": 1, "160": 2, "212": 3 / 2}
_BYTES |= {"310": 4 / 3, "311": 4 / 3}
_FLAC = ("508", "516", "524")
_GAIN = re.compile(r"([-+.\deE]*)(?:\(-?\d+\))?(?:/(.*))?")


def beside(record: Path, suffix: str) -> Path:
    """Return the path of one of a record's files. A record's name may itself hold dots."""
    return record.with_name(record.name + suffix)


class _Header:
    """A header as wfdb parses it, with the facts that wfdb drops."""

    def __init__(self, record: Path) -> None:
        import wfdb

        self.record = record
        path = beside(record, ".hea")
        if not path.is_file():
            raise InputError(f"the header {path.name} is missing")
        with path.open("rb") as file:
            raw = file.read(_MAX_HEADER_BYTES)
        with blaming(f"{path.name} is not a valid WFDB header"):
            self.fields: Any = wfdb.rdheader(str(record))
        self.segmented = isinstance(self.fields, wfdb.MultiRecord)
        if self.segmented:
            return
        self.names = [name or "" for name in self.fields.sig_name or []]
        if len(self.names) != self.fields.n_sig:
            raise InputError(
                f"{path.name} is truncated or damaged: it announces {self.fields.n_sig} signals "
                f"and describes {len(self.names)}"
            )
        # wfdb reads a gain of 0, which means uncalibrated, as 200, and µV as V.
        text = raw.decode("utf-8-sig", "replace").replace("\ufffdV", "uV")
        lines = [line.split() for line in text.split("\n") if line.strip()[:1] not in ("", "#")]
        self.units = [self._unit(line) for line in lines[1:]] + [""] * len(self.names)
        del self.units[len(self.names) :]

    @staticmethod
    def _unit(line: list[str]) -> str:
        match = _GAIN.fullmatch(line[2]) if len(line) > 2 else None
        if match is None:
            return ""
        return match[2] or ("mV" if match[1].strip("+-0.") else "")

    def frames(self, channel: int) -> int:
        """Return the number of frames, having checked that the signal file holds them all."""
        fields = self.fields
        name, fmt = fields.file_name[channel], fields.fmt[channel]
        path = self.record.parent / name
        if not path.is_file():
            raise InputError(f"the signal file {name} is missing")
        if fmt in _FLAC and fields.sig_len:
            with blaming(f"the signal file {name} is truncated or damaged"):
                self.read(channel, fields.sig_len - 1, fields.sig_len)
            return int(fields.sig_len)
        if fmt not in _BYTES:
            raise InputError(f"signal format {fmt} is not supported, or needs a stated length")
        per_frame = sum(
            n for n, f in zip(fields.samps_per_frame, fields.file_name, strict=True) if f == name
        )
        size = max(0, path.stat().st_size - (fields.byte_offset[channel] or 0))
        held = math.floor(size / (_BYTES[fmt] * max(1, per_frame)) + 1e-6)
        if held < (fields.sig_len or 0):
            raise InputError(
                f"the signal file {name} is truncated: it holds {held} of the "
                f"{fields.sig_len} samples that the header announces"
            )
        return held if fields.sig_len is None else int(fields.sig_len)

    def read(self, channel: int, first: int, end: int | None) -> Signal:
        """Return frames of one signal in its physical unit, with every sample of each frame."""
        import wfdb

        record = wfdb.rdrecord(
            str(self.record), sampfrom=first, sampto=end, channels=[channel], smooth_frames=False
        )
        return np.asarray(record.e_p_signal[0], dtype=np.float64)


@dataclass(frozen=True, slots=True)
class _Segment:
    frames: int
    header: _Header | None = None
    """None where the lead was not recorded."""
    channel: int = 0


class WfdbRecording(Recording):
    """One lead of a WFDB record, at its full rate."""

    def __init__(self, record: Path, choices: Choices) -> None:
        self.name = record.name
        self.path = record
        top = _Header(record)
        parts = self._parts(top)
        layout = next((header for header, _ in parts if header), None)
        if layout is None:
            raise InputError("it holds no signals")
        channel, notes = choose_lead(layout.names, layout.units, choices.lead)
        self._frame_rate = float(top.fields.fs)
        self._per_frame = int(layout.fields.samps_per_frame[channel])
        self._unit = layout.units[channel]
        self.info, self._scale = header_info(
            choices,
            lead=printable(layout.names[channel]),
            fs=self._frame_rate * self._per_frame,
            unit=self._unit,
            notes=notes,
        )
        self._segments = [
            self._segment(header, frames, layout, channel)
            for header, frames in parts
            if frames != 0
        ]
        self.length = self._per_frame * sum(segment.frames for segment in self._segments)
        if not self.length or not any(segment.header for segment in self._segments):
            raise InputError("it holds no samples")

    @staticmethod
    def _parts(top: _Header) -> list[tuple[_Header | None, int | None]]:
        if not top.segmented:
            return [(top, None)]
        parts: list[tuple[_Header | None, int | None]] = []
        for name, frames in zip(top.fields.seg_name, top.fields.seg_len, strict=True):
            header = None if name == "~" else _Header(top.record.parent / name)
            if header and header.segmented:
                raise InputError(f"segment {name} itself has segments")
            parts.append((header, int(frames)))
        return parts

    def _segment(
        self, header: _Header | None, frames: int | None, layout: _Header, channel: int
    ) -> _Segment:
        name = layout.names[channel]
        if header is None or name not in header.names:
            return _Segment(frames or 0)
        if header.names != layout.names:
            channel = header.names.index(name)
        if header.fields.samps_per_frame[channel] != self._per_frame:
            raise InputError(f"segment {header.record.name} has another rate than the record")
        held = header.frames(channel)
        if frames is not None and held < frames:
            raise InputError(f"segment {header.record.name} is truncated: {held} of {frames}")
        return _Segment(held if frames is None else frames, header, channel)

    def blocks(self, start: int = 0) -> Iterator[Signal]:
        first, skip = divmod(start, self._per_frame)
        for segment in self._segments:
            if first < segment.frames:
                for block in self._read(segment, first):
                    yield block[skip:]
                    skip = 0
            first = max(0, first - segment.frames)

    def _read(self, segment: _Segment, first: int) -> Iterator[Signal]:
        header, channel = segment.header, segment.channel
        if header is None:
            yield from lost_blocks((segment.frames - first) * self._per_frame)
            return
        step = max(1, _BLOCK_VALUES // sum(header.fields.samps_per_frame))
        own, usual = millivolts_per(header.units[channel]), millivolts_per(self._unit)
        scale = self._scale * (own / usual if own and usual else 1.0)
        damaged = f"{self.path}: {header.fields.file_name[channel]} is truncated or damaged"
        whole = None
        if header.fields.sig_len is None or header.fields.fmt[channel] == "8":
            # wfdb cannot seek without a stated length, nor in first differences.
            with blaming(damaged):
                whole = header.read(channel, 0, None)
        for a in range(first, segment.frames, step):
            b = min(a + step, segment.frames)
            if whole is None:
                with blaming(damaged):
                    block = header.read(channel, a, b)
            else:
                block = whole[a * self._per_frame : b * self._per_frame]
            yield block * scale

    def reference_beats(self) -> list[tuple[float, str]]:
        import wfdb

        if not beside(self.path, ".atr").is_file():
            return []
        with blaming(f"{self.path}.atr is not a valid annotation file"):
            notes = wfdb.rdann(str(self.path), "atr")
        seconds = self._frame_rate * self._per_frame / self.info.fs / (notes.fs or self._frame_rate)
        return [
            (int(sample) * seconds, BEAT_CLASS[symbol])
            for sample, symbol in zip(notes.sample, notes.symbol, strict=True)
            if symbol in BEAT_CLASS
        ]
