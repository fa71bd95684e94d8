"""Splitting lines of text into numbers. Files and live devices share this parser."""

import math
import re
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from replay.readers.cells import is_lead_off, is_lost, is_value, number, split

ONE_COLUMN = "\x1f"
"""A separator that no line holds. As with any but a comma, commas are then decimal marks."""

STAMP = re.compile(
    r"\"?\[?(?:\d{4}-\d\d-\d\d[T ])?(?P<time>\d\d:\d\d:\d\d(?:[.:]\d+)?)Z?"
    r"(?:(?P<arrow>\]? -?>|\])|[,;\t ])\s*|[IDV] \(\d+\) "
)
"""The time of day that a serial terminal or a logger puts before a line, or ESP-IDF's prefix."""
COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")

_NUMBER = r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|nan|inf|ovf|null)"
_WORD = r"[^\W\d][\w+\-/%.]*+"
_BETWEEN = r"""[\s,;|(){}\[\]<>"'*$]*+"""
_FIELD = re.compile(
    rf"""{_BETWEEN}
    (?: (?P<label> {_WORD} (?:\ {_WORD}){{0,3}}+ (?:\ \d\d?)? (?:\ ?[(\[][^\W\d]++[)\]])? )
        ["']?\ *+[:=]\s*+"?
      | (?P<word> [^\W\d_]++ (?:\ [^\W\d_]++)? )\ *+ )??
    (?P<value>{_NUMBER})
    (?: \ ?(?:(?P<unit>[mu\u00b5\u03bc]?v)|[mu]?s|bpm|hz|%)(?!\ *+[:=]) )?
    (?![\w.+\-:=]){_BETWEEN}""",
    re.VERBOSE | re.IGNORECASE,
)
_TRUTH = re.compile(r"(?<=[:=,])\ ?(?:(true)|false)\b", re.IGNORECASE)
_TEXT_CELL = re.compile(
    r"""(?<![^\s,;|{]) "?[^\W\d]\w*+"? \ ?[:=]\ ? (?:"[^"]*+"|[^\W\d]\w++) (?![^\s,;|}])
    | (?<![^,;|\t]) \ ?\$?[^\W\d]\w++ (?![^,;|\t])""",
    re.VERBOSE,
)
"""A tag such as ``$ECG``, or a field such as ``Leads: OK``, among the numbers."""
_WORDS = re.compile(r"[^\W\d_]{3}|^[^\W\d_]|^[-=*#_ .]{3,}$|^$")
_INNER_COMMA = re.compile(r"(?<=\d),(?=\d)")
_COMMA_NUMBER = re.compile(
    r"(?:^|(?<!\d\d)(?P<label>[:=>]))\s*(?P<whole>-?(?:0|[1-9]\d{0,29}))"
    r"(?:,(?P<fraction>\d++)(?:e[-+]?\d+)?(?: ?[mu\xb5]?v)?(?(label)(?=[,; ]+[^\W\d]|\s*$)|\s*$)"
    r"|\s*$)",
    re.IGNORECASE,
)
"""A line's one value, or a labelled one, which may have a decimal comma."""


class ParsedLine(NamedTuple):
    """The numbers of a line. One without a label is keyed by its place among those, from 0."""

    values: dict[str | int, float]
    units: dict[str | int, str]


class LineFlag(Enum):
    """A line that stands for a sample but has no value."""

    LEAD_OFF = auto()
    DAMAGED = auto()


def without_stamp(line: str) -> str:
    """Return what a device printed, without colour codes or a `STAMP` before it."""
    text = COLOUR.sub("", line).strip("\ufeff\0 ")
    return text[stamp.end() :] if (stamp := STAMP.match(text)) else text


def parse_line(line: str, separator: str | None) -> ParsedLine | LineFlag | str:
    """Return a line's numbers, its meaning, or its words."""
    if line.isascii() and line.removeprefix("-").replace(".", "", 1).isdigit():
        return ParsedLine({0: float(line)}, {})  # the commonest line, so it skips the rest
    text = without_stamp(line)
    if "\ufffd" in text or not text.replace("\t", " ").replace("\xa0", " ").isprintable():
        return LineFlag.DAMAGED
    if cells := _parse_cells(text, separator):
        return cells
    fields = text if separator == "," else _INNER_COMMA.sub(".", text)
    fields = _TRUTH.sub(lambda word: "1" if word[1] else "0", fields).replace(" -> ", ": ")
    if row := _parse_fields(fields):
        return row
    if is_lead_off(text):
        return LineFlag.LEAD_OFF
    labelled = ",".join(field[0] for field in _FIELD.finditer(fields) if field["label"])
    if row := _parse_fields(_TEXT_CELL.sub("", fields)) or _parse_fields(labelled):
        return row
    return text if _WORDS.search(text) else LineFlag.DAMAGED


def _parse_cells(text: str, separator: str | None) -> ParsedLine | LineFlag | None:
    """Read a row of a table: each cell is a number with no label or unit, or a missing one."""
    cells = [] if ":" in text or "=" in text else split(text, separator)
    if not any(cells) or any(" " in cell or cell.endswith(("v", "V")) for cell in cells):
        return None
    values = list(map(number, cells))
    missing = [cell for cell, value in zip(cells, values, strict=True) if math.isnan(value)]
    if not all(is_lost(cell) and len(cell) < 5 for cell in missing):  # ----- is a banner
        return None
    is_off = any(map(is_lead_off, missing))
    return LineFlag.LEAD_OFF if is_off else ParsedLine(dict(enumerate(values)), {})


def _parse_fields(text: str) -> ParsedLine | None:
    row, at, place = ParsedLine({}, {}), 0, 0
    while at < len(text):
        field = _FIELD.match(text, at)
        if field is None:
            return None
        key: str | int = field["label"] or field["word"] or place
        place += isinstance(key, int)
        row.values[key] = number(field["value"])
        if field["unit"]:
            row.units[key] = field["unit"]
        at = field.end()
    return row if at else None


def spread(lines: list[str]) -> list[str]:
    """Return up to 300 lines from all through `lines`, in runs, since kinds may take turns."""
    step = max(30, len(lines) // 10 + 1)
    return [line for start in range(0, len(lines), step) for line in lines[start : start + 30]]


def find_separator(lines: list[str]) -> str | None:
    """Return what parts the cells of some consecutive lines. None is white space."""
    separator, lines = _best_separator(spread(lines)), lines[:5000]
    if separator == "," and (_has_decimal_commas(lines) or _carries(lines)):
        return ONE_COLUMN
    return separator


def may_have_decimal_commas(lines: list[str]) -> bool:
    """Tell whether more lines may yet show that those such as ``1,523`` hold one number each."""
    parts = _comma_numbers(lines)
    return len({fraction for _, fraction in parts}) > 2 and not _is_rising(parts)


def _best_separator(lines: list[str]) -> str | None:
    """Return the separator under which the most cells are values."""
    best: str | None = ONE_COLUMN
    best_share = 0.0
    for separator in ("\t", ";", "|", ",", None):
        if sum((separator or " ") in line.strip(" ") for line in lines) <= 0.6 * len(lines):
            continue
        cells = [cell for line in lines for cell in split(line, separator)[:64] if cell]
        # In ``4 512,25`` the space parts two cells, though ``4 512`` could be one number.
        values = [c for c in cells if separator != "," or not re.fullmatch(r"\d+ \d+", c)]
        share = sum(map(is_value, values)) / max(1, len(cells))
        has_number = sum(not math.isnan(number(cell)) for cell in cells) > 0.5 * len(lines)
        # White space also splits dates and remarks, so it has to do clearly better.
        if has_number and share > best_share + (0.0 if separator or not best_share else 0.3):
            best, best_share = separator, share
    with_units = (re.search(r"[a-z]\s*$", x, re.I) and is_value(x.strip()) for x in lines)
    return ONE_COLUMN if best is None and all(with_units) else best


def _comma_numbers(lines: list[str]) -> list[tuple[str, str]]:
    """Return the digits before and after the comma of each line, if nearly all are of that form."""
    parts = [(m["whole"], m["fraction"] or "") for x in lines if (m := _COMMA_NUMBER.search(x))]
    return parts if len(parts) >= 0.9 * len(lines) else []


def _is_rising(parts: list[tuple[str, str]]) -> bool:
    """Tell whether the digits before the comma are a time or a count."""
    wholes = [int(whole) for whole, _ in parts]
    rises = sum(a < b for a, b in pairwise(wholes))
    return rises > len(wholes) / 2 and sum(a > b for a, b in pairwise(wholes)) <= 1


def _has_decimal_commas(lines: list[str]) -> bool:
    """Tell one column of ``-180,596`` from two columns of whole numbers."""
    parts = _comma_numbers(lines)
    wholes, fractions = {whole for whole, _ in parts}, {fraction for _, fraction in parts}
    # No whole number is written "-0" or "05".
    if "-0" in wholes or any(len(fraction) > 1 and fraction[0] == "0" for fraction in fractions):
        return not _is_rising(parts)
    # A program that drops trailing zeros writes fractions of many lengths, or none at all.
    no_zeros = len(fractions) > 60 and not any(fraction.endswith("0") for fraction in fractions)
    shortened = no_zeros or ("" in fractions and len(wholes) <= 3 and len(fractions) > 2)
    return shortened and len(set(map(len, fractions))) > 1 and not _is_rising(parts)


def _carries(lines: list[str]) -> bool:
    """Tell whether the digits after a comma run over into those before, as 1,98 does into 2,03."""
    values = [float(f"{whole}.{fraction}") for whole, fraction in _comma_numbers(lines)]
    carries = [abs(b - a) < 0.5 for a, b in pairwise(values) if math.trunc(a) != math.trunc(b)]
    return len(carries) > 1 and sum(carries) > 0.75 * len(carries)
