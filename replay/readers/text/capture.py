"""A text capture as a recording."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from replay.errors import InputError
from replay.readers.choices import Choices, check_gaps, printable
from replay.readers.decoding import line_batches, peek, read_text
from replay.readers.names import read_preamble
from replay.readers.text.clock import SampleTiming, settle_rate
from replay.readers.text.reshape import HEAD_CHARS, as_table
from replay.readers.text.rows import LEAD_OFF, ParsedRows
from replay.readers.text.selection import BackwardsError, ColumnSelection, select
from replay.readers.text.table import TableLayout, find_table
from replay.readers.text.timeline import RowRun
from replay.recording import BLOCK, Mark, Recording, Signal, StreamInfo, lost_blocks
from replay.units import millivolts_per

_MAX_REVERSED_CHARS = 1 << 25


@dataclass(frozen=True, slots=True)
class _Span:
    """Where a piece lies among the recording's samples."""

    piece: RowRun
    position: int
    count: int
    resampled: bool


class TextRecording(Recording):
    """The ECG column of a text file. The text is parsed once, when it is opened."""

    def __init__(self, file: IO[bytes], name: str, choices: Choices) -> None:
        self.name = name
        reshaped = as_table(read_text(file), choices.lead)
        table, selection, chunks = _oldest_first(reshaped.chunks, reshaped.lead)
        preamble = read_preamble(table.preamble)
        rows = ParsedRows(table, selection)
        rows.read(line_batches(chunks))
        if not rows.known:
            raise InputError(f"{selection.signal} holds no samples")
        self._values, self.damaged_lines = rows.values, rows.skipped + rows.unreadable
        stated = table.rate or preamble.rate or selection.rate
        self._timing = settle_rate(rows, selection, choices.rate, stated)
        timeline = self._timing.timeline
        check_gaps(sum(piece.gap for piece in timeline.pieces) if timeline else 0)
        self._spans = _lay_out(self._timing, len(rows.values))
        self.length = self._spans[-1].position + self._spans[-1].count
        if rows.lead_off or rows.off_before:
            self.marks = list(self._lead_off_marks(rows.off_before))

        unit = choices.units or selection.signal.unit or preamble.unit
        scale = millivolts_per(unit)
        self._scale = scale or 1.0
        notes = [*reshaped.notes, *selection.notes, self._timing.note]
        if choices.rate is None:
            notes += _other_rows_disagree(rows, selection, self._timing.fs)
        if unit is None:
            notes.append("unit not stated, so the scale is unknown; --units gives it")
        else:
            notes.append(f"unit {unit} {'from --units' if choices.units else 'as the file states'}")
        notes += self._repairs(rows)
        lead = (len(table.names) == 1 and printable(preamble.lead)) or selection.lead
        self.info = StreamInfo(self._timing.fs, scale is not None, lead, notes=tuple(notes))

    def _repairs(self, rows: ParsedRows) -> list[str]:
        gaps = [span.piece.gap for span in self._spans if span.piece.gap]
        timeline = self._timing.timeline
        restarts = timeline.restarts if timeline else 0
        notes = {
            f"gaps in the stamps: {len(gaps)}, {sum(gaps):.2f} s in all": gaps,
            f"jumps of the clock, each taken as a gap of 1 s: {restarts}": restarts,
            "uneven stamps: resampled to that rate": any(s.resampled for s in self._spans),
            f"lines skipped, as they are not rows: {rows.skipped}": rows.skipped,
            f"samples taken as lost, as they are not numbers: {rows.unreadable}": rows.unreadable,
        }
        return [note for note, applies in notes.items() if applies]

    def _lead_off_marks(self, off_before: set[int]) -> Iterator[tuple[int, Mark]]:
        was_off, end = False, 0
        for span in self._spans:
            if span.position > end and was_off != (span.piece.first in off_before):
                was_off = not was_off
                yield end, Mark.LEAD_OFF if was_off else Mark.SIGNAL
            off = self._placed(span, self._rows(span) == LEAD_OFF) > 0
            for i in np.flatnonzero(np.diff(off, prepend=was_off)).tolist():
                yield span.position + i, Mark.LEAD_OFF if off[i] else Mark.SIGNAL
            was_off, end = bool(off[-1]), span.position + span.count

    def blocks(self, start: int = 0) -> Iterator[Signal]:
        for span in self._spans:
            yield from lost_blocks(span.position - start)
            if start < span.position + span.count:
                values = self._rows(span)
                values[values == LEAD_OFF] = np.nan
                yield self._placed(span, values)[max(0, start - span.position) :] * self._scale
                start = span.position + span.count

    def _rows(self, span: _Span) -> Signal:
        return self._values.read(span.piece.first, span.piece.end)

    def _placed(self, span: _Span, values: np.ndarray) -> Signal:
        """Return a value for each sample of a span, given one for each of its rows."""
        piece, timeline = span.piece, self._timing.timeline
        if timeline is None or not span.resampled:
            return values
        grid = np.arange(span.count) * (piece.seconds / span.count)
        return np.asarray(np.interp(grid, timeline.times(piece.first, piece.end), values))


def _oldest_first(
    chunks: Iterator[str], lead: str | None
) -> tuple[TableLayout, ColumnSelection, Iterator[str]]:
    """Return a text's table, what to read of it, and the text with its rows in order of time."""
    head, whole, chunks = peek(chunks, HEAD_CHARS)
    lines = head.split("\n")
    table = find_table(lines if whole else lines[:-1] or lines)
    try:
        return table, select(table, lead), chunks
    except BackwardsError:
        text, whole, _ = peek(chunks, _MAX_REVERSED_CHARS)
        if not whole:
            raise
    lines = text.split("\n")
    lines[table.start :] = reversed(lines[table.start :])
    table = find_table(lines[:50_000])
    selection = select(table, lead)
    selection.notes.append("its newest row is first, so it is read from the end")
    return table, selection, iter(["\n".join(lines)])


def _lay_out(timing: SampleTiming, rows: int) -> list[_Span]:
    if timing.timeline is None:
        pieces = [RowRun(first, min(rows, first + BLOCK)) for first in range(0, rows, BLOCK)]
    else:
        pieces = timing.timeline.pieces
    spans, position = [], 0
    for piece in pieces:
        count, due = piece.end - piece.first, piece.seconds * timing.fs
        off_pace = abs(due - count) > 0.02 * count + 0.02 * timing.fs
        resampled = timing.resample and (off_pace or not piece.steady)
        position += round(piece.gap * timing.fs)
        spans.append(_Span(piece, position, max(1, round(due)) if resampled else count, resampled))
        position += spans[-1].count
    return spans


def _other_rows_disagree(rows: ParsedRows, selection: ColumnSelection, fs: float) -> list[str]:
    """Check the time that the samples span against that of a slow signal beside them."""
    count, clock = rows.other_rows, selection.clock
    if not 10 <= count <= len(rows.values) / 10 or not (clock and clock.is_clock_text):
        return []
    seconds = (rows.others[-1] - rows.others[0]) * count / (count - 1)
    rate = len(rows.values) / seconds if seconds >= 10 else fs
    if abs(rate / fs - 1) < 0.15:
        return []
    return [f"that rate is in doubt: the other rows' stamps give about {rate:.0f} Hz; use --rate"]
