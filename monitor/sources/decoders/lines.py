"""What one line printed by a sketch says."""

import re
from enum import Enum, auto
from typing import NamedTuple

MAX_LINE_BYTES = 512

_NUMBER = r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|nan|inf|ovf|null)"
_WORD = r"[^\W\d][\w+\-/%.]*+"
_BETWEEN = r"""[\s,;|(){}\[\]<>"'*$]*+"""
_FIELD = re.compile(
    rf"""{_BETWEEN}
    (?: (?P<label> {_WORD} (?:\ {_WORD}){{0,3}}+ (?:\ \d\d?)? (?:\ ?[(\[][^\W\d]++[)\]])? )
        ["']?\ *+[:=]\s*+"?
      | (?P<word> [^\W\d_]++ (?:\ [^\W\d_]++)? )\ *+ )??
    (?P<value>{_NUMBER})
    (?: \ ?(?P<unit>[mu\u00b5\u03bc]?v|[mu]?s|bpm|hz|%)(?!\ *+[:=]) )?
    (?![\w.+\-:=]){_BETWEEN}""",
    re.VERBOSE | re.IGNORECASE,
)
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_LOG_PREFIX = re.compile(
    r"^\[?(?:\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d(?:\.\d+)?Z?\]?(?: ->|[,;\t ])\s*|^[IDV] \(\d+\) "
)
"""The time of day, as the Arduino serial monitor and loggers add it, or ESP-IDF's log prefix."""
_TRUTH = re.compile(r"(?<=[:=,])\ ?(?:(true)|false)\b", re.IGNORECASE)
_TEXT_CELL = re.compile(
    r"""(?<![^\s,;|{]) "?[^\W\d]\w*+"? \ ?[:=]\ ? (?:"[^"]*+"|[^\W\d]\w++) (?![^\s,;|}])
    | (?<![^,;|\t]) \ ?\$?[^\W\d]\w++ (?![^,;|\t])""",
    re.VERBOSE,
)
"""A tag such as ``$ECG``, or a field such as ``Leads: OK``, among the numbers."""
_LEAD_OFF = re.compile(
    r"!+$|\W*(?:\w+\W+){0,2}(?:leads?|electrodes?)(?:[ _-]|: ?)?(?:are |is )?"
    r"(?:off|(?:not |dis)connected)",
    re.IGNORECASE,
)
_PROSE = re.compile(r"[^\W\d_]{3}|^[-=*#_ .]{3,}$")
_RATE = re.compile(
    r"\b(?:fs|sps|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)(?:[ _]?\(?hz\)?)?)\W{1,4}"
    r"(\d{2,4}(?:\.\d+)?)\b"
    r"|\bsampling at (\d{2,4}(?:\.\d+)?) ?hz|\b(\d{2,4}) ?(?:sps|samples(?:/| per | a )s)",
    re.IGNORECASE,
)


class ParsedLine(NamedTuple):
    """A line of numbers. One without a label is keyed by its place among those, from 0."""

    values: dict[str | int, float]
    units: dict[str | int, str]


class LineFlag(Enum):
    """A line that stands for a sample but has no value."""

    LEAD_OFF = auto()
    DAMAGED = auto()


def parse_line(line: bytes) -> ParsedLine | LineFlag | str:
    """Return a line's numbers, its meaning, or its words."""
    if len(line) > MAX_LINE_BYTES:
        return LineFlag.DAMAGED
    if line.removeprefix(b"-").replace(b".", b"", 1).isdigit():
        return ParsedLine({0: float(line)}, {})
    text = _COLOURS.sub("", line.decode(errors="replace")).strip("\ufeff\0 \t")
    if "\ufffd" in text or not text.replace("\t", " ").isprintable():
        return LineFlag.DAMAGED
    text = _LOG_PREFIX.sub("", text)
    fields = text.replace(",", ".") if ";" in text.rstrip(";") else text
    if row := _parse_row(fields):
        return row
    fields = _TRUTH.sub(lambda word: "1" if word[1] else "0", fields).replace(" -> ", ": ")
    if row := _parse_row(fields):
        return row
    if _LEAD_OFF.match(text):
        return LineFlag.LEAD_OFF
    if row := _parse_row(_TEXT_CELL.sub("", fields)):
        return row
    return text if not text or _PROSE.search(text) or text[0].isalpha() else LineFlag.DAMAGED


def stated_rate(line: bytes) -> float | None:
    """Return the sample rate that a banner gives."""
    match = _RATE.search(line[:MAX_LINE_BYTES].decode(errors="replace"))
    return float(match[1] or match[2] or match[3]) if match else None


def _parse_row(text: str) -> ParsedLine | None:
    row, at, place = ParsedLine({}, {}), 0, 0
    while at < len(text):
        field = _FIELD.match(text, at)
        if field is None:
            return None
        key: str | int = field["label"] or field["word"] or place
        place += isinstance(key, int)
        try:
            row.values[key] = float(field["value"])
        except ValueError:  # Arduino's "ovf", JSON's "null"
            row.values[key] = float("nan")
        if field["unit"]:
            row.units[key] = field["unit"]
        at = field.end()
    return row if at else None
