"""CSV that a spreadsheet and pandas both read as it was meant."""

import re
from collections.abc import Iterable

from monitor.text import printable

Cell = str | float | None

_PLAINLY_A_PATH = re.compile(r"/|\.\.?[/\\]|[^\W\d].*([/\\:]|\.[^\W\d])")


def csv_line(cells: Iterable[Cell]) -> str:
    """Return one row. None is an empty cell, and no text can be taken for a formula."""
    return ",".join(map(_cell, cells)) + "\n"


def path_cell(path: str) -> str:
    """Return a path so that it stays text: ``118e06`` would be a number, but not ``./118e06``."""
    return path if _PLAINLY_A_PATH.match(path) else f"./{path}"


def byte_order_mark(texts: Iterable[str]) -> str:
    """Return what Excel needs at the start of a file to read `texts` as UTF-8, if anything."""
    return "" if all(text.isascii() for text in texts) else "\N{ZERO WIDTH NO-BREAK SPACE}"


def _cell(value: Cell) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = printable(value)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    # The csv module would not quote a semicolon, at which some spreadsheets split as well.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text
