"""Making a table, one sample a row, of text that has another shape."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from replay.errors import InputError
from replay.readers import lines as parser
from replay.readers.cells import is_value, number, split
from replay.readers.decoding import line_batches, peek
from replay.readers.lines import STAMP, LineFlag, ParsedLine, parse_line, without_stamp
from replay.readers.text.lists import from_json, from_recordings, holds_recordings

HEAD_CHARS = 1 << 20
"""Characters from which a file's form is judged."""

_LONG_ROW_CELLS = 200
"""More cells than a table has columns."""
_MAX_TRANSPOSED_CHARS = 1 << 24
_TOO_LONG = "its signals lie in rows that are too long to turn; save them as columns"
_JSON = re.compile(r'(?:(?://|```).*\n){0,9}\s*(?:(?:\[\s*)?\{\s*"|\[\s*\[[-\d.\s]+,[^\]]*\]\s*,)')
_WRAPPED = re.compile(r'^(?:"((?=[^"]*[,;\t])[^"]*)"[,;]*|\(((?=[^()]*,)[^()]*)\),?)\s*$')
"""A whole row in quotes, from a spreadsheet that did not split it, or a Python tuple."""
_PADDED = re.compile(r"^((?=[^;]*[,\t])[^;]*);+\s*$")
"""A row that ends in semicolons, though they do not separate its cells."""
_PACKET = re.compile(r'^([\d.]+,|[^;\t]+[;\t])"?(-?[\d.]+([ ,;|])(?:-?[\d.]+\3){6,}-?[\d.]+)"?\s*$')
"""A stamp, and then a run of samples that may have a separator of its own."""
_DECIMAL_STAMP = re.compile(r"^\d+,0\d", re.M)
_PLAIN_CLOCK = re.compile(
    r"(?<![\d.])(20\d\d[01]\d[0-3]\d[T_-]?)?([01]\d|2[0-3])([.-]?)([0-5]\d)\3([0-5]\d)"
    r"(?(1)[.,_]?|[.,])(\d{3,6})(?![\d.])"
)
"""A time of day without colons: ``10.59.50,250``, ``105950.250`` or ``20240312105950250``."""
_COLON_PAIR = re.compile(r"^(\d{4,}) ?: ?(-?[\d.]+)\s*$")
_SPACED_COMMAS = re.compile(r"^[-\d,]+, -?\d+,\d+(?:, |\s*$)")
"""Decimal commas, between cells that a comma and a space part: ``7, -18,25, 3,50``."""
_BYTES_REPR = re.compile(r"b'(.*?)(?:\\r)?(?:\\n)?'")
_LABEL = re.compile(r"[^\W\d]\w*[\"')\]+-]? ?[:=]\s*[-+]?\d")


def _mostly(pattern: re.Pattern[str], lines: list[str]) -> bool:
    return sum(pattern.search(line) is not None for line in lines) > len(lines) / 2


def _rewritten(chunks: Iterator[str], rewrite: Callable[[str], str]) -> Iterator[str]:
    for lines in line_batches(chunks):
        yield "\n".join(map(rewrite, lines)) + "\n"


@dataclass(frozen=True, slots=True)
class Reshaped:
    """Text as a table, and notes on how it was made one."""

    chunks: Iterator[str]
    notes: list[str]
    lead: str | None
    """``--lead``, unless it has served to choose among recordings."""


def as_table(chunks: Iterator[str], lead: str | None) -> Reshaped:
    """Return text of any shape as a table."""
    head, _, chunks = peek(chunks, HEAD_CHARS)
    lines = head.split("\n")
    if _JSON.match(head) and not _is_header_above_table(head):
        return Reshaped(from_json(head, chunks), [], lead)
    if holds_recordings(lines):
        return Reshaped(*from_recordings(chunks, lead), None)
    return Reshaped(*_from_lines(head, lines, chunks), lead)


def _is_header_above_table(head: str) -> bool:
    """Tell a line of JSON that only describes the rows below it."""
    first, _, rest = head.strip().partition("\n")
    return first.rstrip().endswith("}") and bool(rest) and "{" not in rest


def _from_lines(
    head: str, lines: list[str], chunks: Iterator[str]
) -> tuple[Iterator[str], list[str]]:
    filled = [line[:2000] for line in lines if line.strip()]
    sample = parser.spread(filled[len(filled) // 2 :])  # past any preamble
    separator = _long_row_separator(lines)
    if separator and sum(len(x) for x in lines if _is_long(x, separator)) > 0.4 * len(head):
        return _from_long_rows(chunks, separator)
    if _mostly(_BYTES_REPR, sample):
        chunks = _rewritten(chunks, lambda line: _BYTES_REPR.sub(r"\1", line[:2000]))
    if _mostly(_WRAPPED, sample) and not _are_samples(sample):
        chunks = _rewritten(chunks, lambda line: _WRAPPED.sub(r"\1\2", line).replace('""', '"'))
    elif _mostly(_PADDED, sample) and not _are_samples(sample):
        chunks = _rewritten(chunks, lambda line: _PADDED.sub(r"\1", line))
    if _mostly(_SPACED_COMMAS, sample):
        chunks = _rewritten(chunks, lambda line: line.replace(", ", ";"))
    if _mostly(_COLON_PAIR, sample):
        chunks = _rewritten(chunks, lambda line: _COLON_PAIR.sub(r"\1\t\2", line))
    if _mostly(_PACKET, sample) and not _DECIMAL_STAMP.search(head):
        chunks = _rewritten(chunks, lambda line: _PACKET.sub(_with_one_separator, line))
    if _has_plain_clock(lines):
        chunks = _rewritten(chunks, lambda line: _PLAIN_CLOCK.sub(r"\2:\4:\5.\6", line, count=1))
    return _from_fields(chunks, sample) if sample else chunks, []


def _with_one_separator(packet: re.Match[str]) -> str:
    return packet[1] + packet[2].replace(packet[3], packet[1][-1])


def _has_plain_clock(lines: list[str]) -> bool:
    """Tell a time of day without colons from a number, whose digits would pass 59."""
    body = [
        line[:2000] for line in lines[len(lines) // 20 :: len(lines) // 300 + 1] if line.strip()
    ]
    found = [match for line in body if (match := _PLAIN_CLOCK.search(line))]
    if len(found) < max(20, 0.98 * len(body)):
        return False
    times = [match.group(2, 4, 5) for match in found]
    # With a comma between them, the last digits may be a sample and not a fraction.
    falls = sum(a.group(2, 4, 5, 6) > b.group(2, 4, 5, 6) for a, b in pairwise(found))
    telling = found[0][1] or found[0][3] or times[0][:2] != times[-1][:2]
    return bool(telling) and times[0] != times[-1] and falls <= 1


def _are_samples(sample: list[str]) -> bool:
    """Tell ``"-12,5"``, a sample with a decimal comma, from ``"4000,512"``, a time and a sample."""
    values = [number(line.strip('";,() ')) for line in sample]
    return sum(map(math.isnan, values)) < len(values) / 2 and values != sorted(values)


def _from_fields(chunks: Iterator[str], sample: list[str]) -> Iterator[str]:
    """Make columns of lines such as ``ecg:512,hr:72`` or ``12:00:01.250 -> 512``."""
    stamp = STAMP.match(sample[len(sample) // 2])
    from_terminal = bool(stamp and stamp["arrow"])
    if not from_terminal and not _mostly(_LABEL, sample):
        return chunks
    separator = parser.find_separator([without_stamp(line) for line in sample])
    rows = [row for line in sample if isinstance(row := parse_line(line, separator), ParsedLine)]
    counts = Counter(key for row in rows for key in row.values)
    keys = [key for key, count in counts.items() if count >= len(sample) / 20]
    labels = [key if isinstance(key, str) else "" for key in keys]
    if not from_terminal and (labels.count("") > 1 or not any(labels)):
        return chunks  # It is a table with a remark such as ``gain=2`` in each row.
    stamped, started = bool(stamp and stamp["time"]), False

    def rewrite(line: str) -> str:
        nonlocal started
        stamp, row = STAMP.match(line), parse_line(line[:2000], separator)
        if isinstance(row, LineFlag):
            cells = ["!" if row is LineFlag.LEAD_OFF else "damaged"] * len(keys)
        elif isinstance(row, ParsedLine) and not row.values.keys().isdisjoint(keys):
            cells = [f"{row.values.get(key, '')}{row.units.get(key, '')}" for key in keys]
        elif isinstance(row, str) and len(names := split(row, separator)) == len(keys) > 1:
            return "\t".join(["time"] * stamped + names)
        else:
            return without_stamp(line) if isinstance(row, str) or not started else ""
        heading = "\t".join(["stamp"] * stamped + labels) + "\n"
        heading, started = heading * (any(labels) and not started), True
        return heading + "\t".join([(stamp and stamp["time"]) or ""] * stamped + cells)

    return _rewritten(chunks, rewrite)


def _is_long(line: str, separator: str) -> bool:
    if len(line) < 2 * _LONG_ROW_CELLS:
        return False
    cells = [cell for cell in split(line[:20_000].strip(), separator) if cell]
    return (
        len(cells) >= _LONG_ROW_CELLS
        and sum(map(is_value, cells[:_LONG_ROW_CELLS])) > _LONG_ROW_CELLS / 2
    )


def _long_row_separator(lines: list[str]) -> str | None:
    longest = sorted(lines, key=len)[-2:]
    return next((mark for mark in "\t;, " for line in longest if _is_long(line, mark)), None)


def _from_long_rows(chunks: Iterator[str], separator: str) -> tuple[Iterator[str], list[str]]:
    """Turn rows that each hold a whole signal into columns."""
    text, whole, chunks = peek(chunks, _MAX_TRANSPOSED_CHARS)
    lines = text.split("\n")
    long = [i for i, line in enumerate(lines[:1000]) if _is_long(line, separator)]
    if len(long) > 32 or not long or (len(long) > 1 and lines[long[0]].find("[") > 1):
        return chunks, []
    preamble = "".join(line + "\n" for line in lines[: long[0]] if len(line) < 2 * _LONG_ROW_CELLS)
    if len(long) == 1 and not whole:
        skip = sum(len(line) + 1 for line in lines[: long[0]])
        return _unrolled(preamble, chunks, skip, separator), ["one long row, read as one lead"]
    if not whole:
        raise InputError(_TOO_LONG)
    rows = [split(lines[i].strip(), separator if separator != " " else None) for i in long]
    if len(rows) == 1 or len({len(row) for row in rows}) > 1:
        cells = "\n".join(cell or "nan" for row in rows for cell in row)
        note = "one long row" if len(rows) == 1 else f"{len(rows)} long rows, end to end"
        return iter([preamble + cells]), [f"{note}, read as one lead"]
    columns = "\n".join(map("\t".join, zip(*rows, strict=True)))
    return iter([preamble + columns]), [f"each of its {len(rows)} long rows is read as a column"]


def _unrolled(preamble: str, chunks: Iterator[str], skip: int, separator: str) -> Iterator[str]:
    yield preamble
    ended = False
    for chunk in chunks:
        chunk, skip = chunk[skip:], max(0, skip - len(chunk))
        row, newline, after = ("", "\n", chunk) if ended else chunk.partition("\n")
        ended = bool(newline)
        if after.count(separator) > _LONG_ROW_CELLS:
            raise InputError(_TOO_LONG)
        yield row.replace(separator, "\n")
