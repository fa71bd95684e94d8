"""The numbers and times in the cells of a table."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from replay.recording import Signal

WRAPPING = " \t'\"[]\xa0"
"""What may stand around a cell's content."""

_LEAD_OFF = re.compile(
    r"!+|.{0,30}(?:lead|electrode)s?(?:[ _-]|: ?)?(?:are |is )?(?:off|(?:not |dis)connected)"
    r"(?![\"']? ?[:=] ?(?:0|false)).{0,60}",
    re.I,
)
_LOST = re.compile(r"|-+|\?|[-+]?(?:nan|inf|infinity)|n/?a|null|none|ovf|#[\w/]+[!?]?", re.I)
_DECORATED = re.compile(
    r"(\()?([-+]?[\d.,]{1,40}(?:e[-+]?\d+)?)(-)?\)?(?:[mu\xb5\u03bc]?[vs])?", re.I
)
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,8}", re.I | re.ASCII)
_CODE = re.compile(r'(?:np\.[a-z]+\d\d\(|="?)([-+.,\w]{1,40})[)"]?')
"""A number as NumPy prints it, or as a spreadsheet's formula."""
_SPACING = str.maketrans("\u2212\u2013\u066b", "--.", "\xa0\u202f\u2019'\u200e\u200f\u061c")
_SPACE = re.compile(r"(?<=\d) (?=\d{3}(?!\d)|[^\d\s]{1,2}$)")
_CLOCK = re.compile(r"(?<![\d:])(\d{1,4}):(\d\d?)(?::(\d\d?))?(?:([.,:])(\d{1,9}))?(?!\d)")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d+)?")
    for mark, other in (",.", ".,")
}


def split(line: str, separator: str | None) -> list[str]:
    """Return a line's cells, less any empty ones at its end. None splits at white space."""
    if '"' in line and "[" not in line:
        try:
            cells = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            cells = []
    else:
        cells = line.split(separator)
    cells = [cell.strip(WRAPPING) for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def is_lost(cell: str) -> bool:
    """Tell whether a cell is one of the ways to write a missing sample."""
    return (len(cell) < 60 and _LOST.fullmatch(cell) is not None) or is_lead_off(cell)


def is_lead_off(cell: str) -> bool:
    """Tell whether a cell says that an electrode is off."""
    return _LEAD_OFF.fullmatch(cell) is not None


def number(cell: str, grouping: str = "") -> float:
    """Return a cell's number, or NaN. `grouping` is the column's thousands separator, if any."""
    if grouping:
        cell = cell.replace(grouping, "")
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        if _HEXADECIMAL.fullmatch(cell):
            return int(cell, 16)
        if code := _CODE.fullmatch(cell):
            return number(code[1])
        cell = unicodedata.normalize("NFKC", _SPACE.sub("", cell[:60]).translate(_SPACING))
        match = _DECORATED.fullmatch(cell)
        if not match:
            return math.nan
        digits = match[2]
        for mark, pattern in _GROUPED.items():
            if digits.count(",") + digits.count(".") > 1 and pattern.fullmatch(digits):
                digits = digits.replace(mark, "")
        try:
            value = float(digits.replace(",", ".")) * (-1 if match[1] or match[3] else 1)
        except ValueError:
            return math.nan
    return value if abs(value) < 1e30 else math.nan


def thousands_separator(cells: Sequence[str]) -> str:
    """Return the mark that groups a column's digits, where ``995`` stands beside ``1,011``."""
    if not any(len(cell) >= 3 and cell.lstrip("-+").isdigit() for cell in cells):
        return ""
    for mark, pattern in _GROUPED.items():
        marked = [cell for cell in cells if mark in cell]
        if marked and all(pattern.fullmatch(cell) for cell in marked):
            plain = [abs(number(cell)) for cell in cells if mark not in cell]
            if not any(value >= 1000 for value in plain) and any(value >= 500 for value in plain):
                return mark
    return "" if any("," in cell or "." in cell for cell in cells) else ","


def clock_time(cell: str) -> float:
    """Return the seconds of ``h:mm:ss.fff`` or ``m:ss.fff`` anywhere in a cell, or NaN.

    Any date is ignored, so its spelling never matters: the time base allows for midnight.
    """
    match = _CLOCK.search(cell, 0, 60)
    if not match:
        return math.nan
    first, second, third, mark, digits = match.groups()
    seconds = int(first) * 60 + int(second)
    if third is not None:
        seconds = seconds * 60 + int(third)
    elif digits is None and match.start() > 0:
        seconds *= 60  # hours and minutes after a date
    if digits is None:
        return seconds
    places = max(3, len(digits)) if mark == ":" else len(digits)
    return seconds + int(digits) / 10.0**places


def clock_times(cells: NDArray[np.bytes_]) -> Signal | None:
    """Return `clock_time` of many cells at once, or None unless all are laid out alike."""
    match = _CLOCK.search(cells[0].decode("latin-1"))
    if not match or not match[3] or match[4] == ":":
        return None
    grid = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)[:, : match.end() + 1]
    digits = grid.astype(np.int16) - ord("0")
    is_digit = (digits >= 0) & (digits <= 9)
    # A whole second may have no fraction, so what follows the time has to agree too.
    layout = np.where(is_digit, ord("0"), grid)[:, match.start() :]
    if not np.all(is_digit == is_digit[0]) or not np.all(layout == layout[0]):
        return None
    weights = np.zeros(grid.shape[1])
    for group, unit in (1, 3600), (2, 60), (3, 1), (5, 10.0 ** -len(match[5] or "")):
        first, end = match.span(group)
        weights[first:end] = unit * 10.0 ** np.arange(end - first)[::-1]
    return digits @ weights


def is_value(cell: str) -> bool:
    """Tell whether a cell holds a number or a time."""
    return not math.isnan(number(cell)) or not math.isnan(clock_time(cell))
