"""Lines of text, in the dialects that sketches print."""

import math
import re
from collections import deque
from dataclasses import replace
from typing import TypeGuard

from monitor.sources.base import Samples
from monitor.sources.decoders.base import Decoder, DeviceOptions, Format, GlitchFilter
from monitor.sources.decoders.columns import MIN_ROWS, RowLayout, Undecided, find_layout
from monitor.sources.rate_meter import in_range
from replay.readers import lines as parser
from replay.readers.lines import LineFlag, ParsedLine
from replay.readers.names import stated_rate

_LINE_END = re.compile(rb"[\r\n]+")
_ONE_ROW = re.compile(rb"\[?(?:[-+.\d]{1,24}+[,; \t]{1,3}+){40}")
"""So many numbers on a line are successive samples, not columns."""
_ROW_BREAKS = bytes.maketrans(b",; \t[]", b"\n" * 6)
_MAX_LINE_BYTES = 512
_COMMA_LINES = 240
"""About a heartbeat: lines that wait to show whether their commas are decimal marks."""
_MAX_PENDING_LINES = 4096
_MAX_LOST_SAMPLES = 20_000


class TextDecoder(Decoder):
    """Holds the first rows until their layout is clear, then passes on each as it comes."""

    bauds = (115200, 9600, 57600, 230400, 38400, 19200, 250000, 500000, 921600)

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__(options)
        self.format = Format("text")
        self._out = GlitchFilter()
        self._partial = b""
        self._one_row = False
        self._layout: RowLayout | None = None
        self._banners: deque[str] = deque(maxlen=4)
        self._pending: list[str] = []
        self._separator: str | None = ","
        self._first: str | None = None
        self._damaged_bytes = 0
        self._line_bytes = 4.0
        self._stamp: float | None = None
        self._jump: tuple[float, float, bool] | None = None

    def feed(self, data: bytes) -> list[Samples]:
        data = self._partial + data
        *lines, rest = _LINE_END.split(data.translate(_ROW_BREAKS) if self._one_row else data)
        for number, line in enumerate([*lines, rest]):
            if (
                self._layout is None
                and not self._one_row
                and _ONE_ROW.match(line[:_MAX_LINE_BYTES])
            ):
                self._one_row, self._partial = True, b""
                return self.feed(b"\n".join([*lines, rest][number:]))
            if line and number < len(lines):
                self._take(
                    line.decode(errors="replace") if len(line) <= _MAX_LINE_BYTES else "\ufffd"
                )
        self._partial = rest[: _MAX_LINE_BYTES + 1]
        return self._out.take()

    def flush(self) -> list[Samples]:
        runs = self.feed(b"\n")
        if self._layout is None and self._pending:
            self._learn(final=True)
        return runs + self._out.take(final=True)

    def _take(self, line: str) -> None:
        if self._layout is not None:
            self._read(self._layout, parser.parse_line(line, self._separator), len(line))
            return
        self._first = self._first or line
        if (rate := stated_rate([line])) and in_range(rate):
            self.format = replace(self.format, rates=(rate,), rate_origin="as the device says")
        if isinstance(banner := parser.parse_line(line, self._separator), str):
            self._banners.append(banner)
            return
        self._pending.append(line)
        if len(self._pending) % MIN_ROWS == 0:
            self._learn()

    def _learn(self, *, final: bool = False) -> None:
        bare = [text for text in map(parser.without_stamp, self._pending) if text[-1:] != "!"]
        self._separator = parser.find_separator(bare)
        unsure = self._separator == "," and parser.may_have_decimal_commas(bare)
        if unsure and len(bare) < _COMMA_LINES and not final:
            return
        lines = [parser.parse_line(line, self._separator) for line in self._pending]
        rows = [line for line in lines if isinstance(line, ParsedLine)]
        if 2 * lines.count(LineFlag.DAMAGED) > len(lines):
            self._pending.clear()
            return
        found = find_layout(rows, self._banners, self.options.lead, final=final)
        if isinstance(found, RowLayout):
            self._use_layout(found, lines)
        elif found is Undecided.FLAT or 2 * lines.count(LineFlag.LEAD_OFF) > len(lines):
            for _ in lines:
                self._out.add(math.nan, lead_off=True)
            self._pending.clear()
        elif found is Undecided.NOT_ECG or len(lines) >= _MAX_PENDING_LINES:
            self.problem = "no column looks like an ECG waveform; if one is, name it with --lead"
            self._pending.clear()

    def _use_layout(self, layout: RowLayout, lines: list[ParsedLine | LineFlag | str]) -> None:
        self._layout, self.problem, banner = layout, "", self.format
        self.format = layout.format
        if not self.format.rates:
            self.format = replace(self.format, rates=banner.rates, rate_origin=banner.rate_origin)
        usable = [line for line in lines if self._fits(line, layout)]
        if len(usable) > 2 and usable[0] is lines[0] and self._pending[0] is self._first:
            # The port may have been opened in the middle of this line.
            first, *others = (row.values[layout.ecg] for row in usable)
            reach = max(others) - min(others)
            if not abs(first - others[0]) <= max(reach, 0.05 * abs(others[0])):
                usable[0].values[layout.ecg] = math.nan
        started = False
        for line, text in zip(lines, self._pending, strict=True):
            started = started or line is LineFlag.LEAD_OFF or self._fits(line, layout)
            if started:
                self._read(layout, line, len(text))
        self._pending.clear()

    @staticmethod
    def _fits(line: ParsedLine | LineFlag | str, layout: RowLayout) -> TypeGuard[ParsedLine]:
        return (
            isinstance(line, ParsedLine)
            and layout.ecg in line.values
            and (not layout.width or layout.width - 1 in line.values)
        )

    def _read(self, layout: RowLayout, line: ParsedLine | LineFlag | str, size: int) -> None:
        if line is LineFlag.LEAD_OFF:
            self._stamp = self._jump = None
            self._out.add(math.nan, lead_off=True)
        elif self._fits(line, layout):
            value = line.values[layout.ecg]
            lead_off = any(line.values.get(flag, 0) > 0 for flag in layout.flags)
            if layout.clock is not None:
                stamp = line.values.get(layout.clock, math.nan)
                self._read_stamped(stamp / layout.step, value, lead_off)
                return
            if self._damaged_bytes:
                lost = round(self._damaged_bytes / self._line_bytes)
                self._out.lose(min(max(1, lost), _MAX_LOST_SAMPLES))
                self._damaged_bytes = 0
            self._line_bytes += (size + 1 - self._line_bytes) / 8
            self._out.add(value, lead_off)
        elif isinstance(line, str):
            self.damaged_lines += bool(line)
        elif isinstance(line, LineFlag) or 0 in line.values:
            # A row with other labels, such as "BPM: 72", is no sample at all.
            self._damaged_bytes += size + 1
            self.damaged_lines += 1

    def _read_stamped(self, stamp: float, value: float, lead_off: bool) -> None:
        """Take a row whose time, in rows, is `stamp`. A jump is believed once the next agrees."""
        if self._jump is not None and self._stamp is not None:
            (jump, *held), self._jump = self._jump, None
            if 0 < stamp - jump < 2:
                if 0 < jump - self._stamp < _MAX_LOST_SAMPLES:
                    self._out.lose(round(jump - self._stamp) - 1)
                self._stamp = jump
            else:
                self._stamp += 1
            self._out.add(held[0], bool(held[1]))
        if self._stamp is None or 0 <= stamp - self._stamp < 1.75:
            self._stamp = stamp
            self._out.add(value, lead_off)
        else:
            self._jump = (stamp, value, lead_off)
