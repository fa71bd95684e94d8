"""Finding the columns of the channels that a preamble lists without saying where they are."""

import re

import numpy as np

from replay.readers.cells import clock_time, number

_ROWS = 2000
_CHANNEL = re.compile(r"CH\d+")
_DATE = re.compile(r"\d+([-/.])\w+\1\d+")


def channel_columns(count: int, heading: list[str], rows: list[list[str]], usual: int) -> list[int]:
    """Return the column of each of `count` channels, or none if they do not fit.

    Channels keep their order. A time or a date may stand anywhere among them, and any other
    column, such as event markers, follows them. Most rows have `usual` cells, but the last
    channels may be blank in those.
    """
    headed = [i for i, name in enumerate(heading) if _CHANNEL.fullmatch(name)]
    if len(headed) == count:
        return headed
    width = max(map(len, rows))
    if count > width:
        return []
    columns = [[row[i] for row in rows[:_ROWS] if i < len(row)] for i in range(min(width, 64))]
    others = [i for i, cells in enumerate(columns) if _is_time(cells, 0.5)]
    if not others and count < usual and _is_time(columns[0], 0):
        others = [0]  # Where a time is expected, it may be rounded to many rows.
    others = others[: width - count]
    for i, cells in enumerate(columns):
        if i not in others:
            if count + len(others) >= usual or not _is_fixed_count(cells):
                break
            others.append(i)
    return [i for i in range(width) if i not in others][:count]


def _is_time(cells: list[str], share: float) -> bool:
    """Tell whether a column is a date, or hardly falls and rises in over `share` of its rows."""
    if cells and _DATE.fullmatch(cells[0]):
        return True
    steps = np.diff([clock_time(cell) if ":" in cell else number(cell) for cell in cells])
    up, down = np.sum(steps > 0), np.sum(steps < 0)
    return bool(up > share * len(steps) and down <= 0.02 * up)


def _is_fixed_count(cells: list[str]) -> bool:
    """A day, a month and a year may have a column each."""
    return len(set(cells)) == 1 and cells[0].isdecimal() and number(cells[0]) > 0
