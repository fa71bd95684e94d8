"""A grid of characters with an ink each.

All text reaches the terminal through `Canvas.text`, which knows no markup and lets no control
character pass. That is what keeps a device's text from being anything but text.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from rich.cells import get_character_cell_size

from monitor.text import printable
from monitor.ui.drawing.ink import Ink

Glyphs = NDArray[np.uint32]
"""Code points, one a cell."""

TextRuns = list[tuple[str, int]]
"""Runs of text, each with its ink."""

BLANK = ord(" ")
_MAX_TEXT_CHARS = 1000
_COVERED = "\0"
"""The second cell of a wide character."""
_CLUSTERS = 0xF0000
"""Private code points, which are not printable, stand in for wide or accented letters."""


def _cells(text: str) -> tuple[str, ...]:
    """Return what each cell of `text` holds."""
    cells: list[str] = []
    for char in printable(text):
        if width := get_character_cell_size(char):
            cells += (char, _COVERED)[:width]
        # A variation selector would change the width of the character before it.
        elif cells and len(cells[-1]) < 4 and not "\ufe00" <= char <= "\ufe0f":
            cells[-2 if cells[-1] == _COVERED else -1] += char
    return tuple(cells)


def width_of(text: str) -> int:
    """Return how many cells `text` takes."""
    return len(_cells(text[:_MAX_TEXT_CHARS]))


def shortened(name: str, room: int) -> str:
    """Return a name in at most `room` cells, without its middle: names often differ at the end."""
    cells = _cells(name[:_MAX_TEXT_CHARS])
    if len(cells) <= room:
        return name
    tail = max(0, room - 1) * 2 // 3
    head = cells[: max(0, room - 1 - tail)]
    if cells[len(head)] == _COVERED:
        head = head[:-1]
    return "".join((*head, "…", *cells[len(cells) - tail :])).replace(_COVERED, "")


class Canvas:
    """Whatever is drawn outside the grid is cut off."""

    def __init__(self, width: int, height: int) -> None:
        self.glyphs: Glyphs = np.full((height, width), BLANK, np.uint32)
        self.inks = np.full((height, width), Ink.TEXT, np.uint8)
        self._unusual: dict[int, str] = {}

    @property
    def width(self) -> int:
        """Cells in a row."""
        return int(self.glyphs.shape[1])

    @property
    def height(self) -> int:
        """Number of rows."""
        return int(self.glyphs.shape[0])

    def part(self, x: int, y: int, width: int, height: int) -> "Canvas":
        """Return a canvas that draws on a rectangle of this one."""
        x, y = max(0, x), max(0, y)
        area = np.s_[y : y + max(0, height), x : x + max(0, width)]
        part = object.__new__(Canvas)
        part.glyphs, part.inks, part._unusual = self.glyphs[area], self.inks[area], self._unusual
        return part

    def fill(self, ink: Ink, char: str = " ") -> None:
        """Cover everything."""
        self.glyphs[:] = ord(char)
        self.inks[:] = ink

    def behind(self, char: str, ink: Ink) -> None:
        """Fill the cells that are still blank."""
        blank = self.glyphs == BLANK
        self.glyphs[blank], self.inks[blank] = ord(char), ink

    def picture(self, glyphs: Glyphs, ink: Ink, x: int = 0, y: int = 0) -> None:
        """Copy a block of glyphs."""
        part = self.part(x, y, glyphs.shape[1], glyphs.shape[0])
        part.glyphs[:] = glyphs[: part.height, : part.width]
        part.inks[:] = ink

    def text(self, x: int, y: int, text: str, ink: Ink, limit: int | None = None) -> int:
        """Write a line of at most `limit` cells, and return the column after it."""
        x = max(0, x)
        room = self.width - x if limit is None else min(limit, self.width - x)
        if room <= 0 or not 0 <= y < self.height:
            return x
        cells = _cells(text[:_MAX_TEXT_CHARS])
        if len(cells) > room:
            halved = cells[room - 1] == _COVERED
            cells = (*cells[: room - 1 - halved], "…")
        self.glyphs[y, x : x + len(cells)] = [
            ord(cell) if len(cell) == 1 and _COVERED not in (cell, after) else self._stand_in(cell)
            for cell, after in pairwise((*cells, ""))
        ]
        self.inks[y, x : x + len(cells)] = ink
        return x + len(cells)

    def right(self, stop: int, y: int, text: str, ink: Ink) -> int:
        """Write a line that ends before column `stop`, and return its first column."""
        start = max(0, stop - width_of(text))
        self.text(start, y, text, ink, stop - start)
        return start

    def centre(self, y: int, text: str, ink: Ink) -> None:
        """Write a line in the middle of a row."""
        self.text((self.width - width_of(text)) // 2, y, text, ink)

    def heading(self, title: str, note: str = "", ink: Ink = Ink.STRONG) -> None:
        """Rule off the top row, with a title on its left and a note on its right if that fits."""
        self.part(0, 0, self.width, 1).fill(Ink.RULE, "─")
        stop = self.text(1, 0, f" {title} ", ink)
        if note and stop + width_of(note) + 3 <= self.width:
            self.right(self.width - 1, 0, f" {note} ", Ink.DIM)

    def titled(self, title: str, note: str = "", ink: Ink = Ink.STRONG) -> "Canvas":
        """Rule off the top and the left, as for a panel beside another, and return the inside."""
        self.part(0, 0, 1, self.height).fill(Ink.RULE, "│")
        self.heading(title, note, ink)
        self.part(0, 0, 1, 1).fill(Ink.RULE, "┬")
        return self.part(1, 1, self.width, self.height)

    def rows(self) -> Iterator[TextRuns]:
        """Yield the rows from the top."""
        height, width = self.glyphs.shape
        if 0 in self._unusual:
            self._erase_halves()
        text = self.glyphs.astype("<u4", copy=False).tobytes().decode("utf-32-le")
        edges: list[list[int]] = [[0] for _ in range(height)]
        ys, xs = np.nonzero(self.inks[:, 1:] != self.inks[:, :-1])
        for y, x in zip(ys.tolist(), xs.tolist(), strict=True):
            edges[y].append(x + 1)
        inks = self.inks.tobytes()
        for y, starts in enumerate(edges):
            row = y * width
            runs = [(text[row + a : row + b], inks[row + a]) for a, b in pairwise([*starts, width])]
            if self._unusual:
                runs = [(run.translate(self._unusual), ink) for run, ink in runs]
            yield runs

    def _erase_halves(self) -> None:
        """Blank what is left of a wide character that was partly drawn over."""
        wide_codes = [code for code, cell in self._unusual.items() if width_of(cell) == 2]
        wide, covered = np.isin(self.glyphs, wide_codes), self.glyphs == 0
        whole = wide[:, :-1] & covered[:, 1:]
        wide[:, :-1] &= ~whole
        covered[:, 1:] &= ~whole
        self.glyphs[wide | covered] = BLANK

    def _stand_in(self, cell: str) -> int:
        code = 0 if cell == _COVERED else _CLUSTERS + len(self._unusual)
        self._unusual[code] = cell.strip(_COVERED)
        return code
