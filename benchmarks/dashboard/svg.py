"""A screen as an SVG picture that needs no particular font.

Braille, blocks and rules are drawn as shapes, as modern terminals draw them.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from html import escape

from rich.cells import cell_len
from rich.color import blend_rgb
from rich.segment import Segment
from rich.style import Style
from rich.terminal_theme import TerminalTheme

_W, _H = 8, 16
_MARGIN = 10
_FONT = "ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace"
_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
_PLAIN = TerminalTheme((0, 0, 0), (220, 220, 220), [(220, 220, 220)] * 8)

_BOXES: dict[str, tuple[float, float, float, float]] = {
    "▀": (0, 0, _W, _H / 2),
    "─": (0, _H / 2, _W, 1),
    "│": (_W / 2, 0, 1, _H),
    "╵": (_W / 2, 0, 1, _H / 2),
    "┬": (_W / 2, _H / 2, 1, _H / 2),
    **{chr(0x2580 + n): (0, _H - n * _H / 8, _W, n * _H / 8) for n in range(1, 9)},
}
"""Left, top, width and height within a cell."""


def to_svg(rows: Sequence[Sequence[Segment]], title: str) -> str:
    """Return the picture of rows of styled text."""
    papers = defaultdict[str, int](int)
    backs, boxes, dots = (defaultdict[str, list[str]](list) for _ in range(3))
    words = []
    for row, segments in enumerate(rows):
        x, y = 0, row * _H
        for text, style, _ in segments:
            ink, back = _colours(style)
            width = cell_len(text) * _W
            papers[back] += width
            backs[back].append(_box(x, y, width, _H))
            if style and style.underline:
                boxes[ink].append(_box(x, y + _H - 1, width, 1))
            for found in re.finditer(f"([{''.join(_BOXES)}])\\1*|[⠀-⣿]|[^ ⠀-⣿─-▟]+", text):
                run, left = found[0], x + cell_len(text[: found.start()]) * _W
                if run[0] in _BOXES:
                    boxes[ink] += _shapes(run, left, y)
                elif "⠀" <= run[0] <= "⣿":
                    bits = (dot for bit, dot in enumerate(_DOTS) if ord(run) >> bit & 1)
                    dots[ink] += (f"M{left + 2 + 4 * i} {y + 2 + 4 * j}h0" for i, j in bits)
                else:
                    places = " ".join(str(left + cell_len(run[:i]) * _W) for i in range(len(run)))
                    bold = ' font-weight="bold"' if style and style.bold else ""
                    words.append(
                        f'<text x="{places}" y="{y + 12}" fill="{ink}"{bold}>{escape(run)}</text>'
                    )
            x += width
    paper = max(papers, key=papers.__getitem__)
    del backs[paper]
    width, height = x + 2 * _MARGIN, len(rows) * _H + 2 * _MARGIN
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'width="{width}" height="{height}" font-family="{_FONT}" font-size="13">',
            f"<title>{escape(title)}</title>",
            f'<rect width="{width}" height="{height}" rx="8" fill="{paper}"/>',
            f'<g transform="translate({_MARGIN} {_MARGIN})">',
            *(
                f'<path fill="{colour}" d="{"".join(path)}"/>'
                for colour, path in (*backs.items(), *boxes.items())
            ),
            *(
                f'<path stroke="{colour}" stroke-width="3.2" stroke-linecap="round" '
                f'd="{"".join(path)}"/>'
                for colour, path in dots.items()
            ),
            *words,
            "</g></svg>\n",
        ]
    )


def _shapes(run: str, x: int, y: int) -> list[str]:
    """Return the boxes for one character, repeated."""
    dx, dy, width, height = _BOXES[run[0]]
    if width == _W:
        return [_box(x, y + dy, width * len(run), height)]
    bar = _shapes("─" * len(run), x, y) if run[0] == "┬" else []
    return [*bar, *(_box(x + cell * _W + dx, y + dy, width, height) for cell in range(len(run)))]


def _box(x: float, y: float, width: float, height: float) -> str:
    return f"M{x:g} {y:g}h{width:g}v{height:g}h-{width:g}z"


def _colours(style: Style | None) -> tuple[str, str]:
    """Return the colours of the text and of what is behind it."""
    style = style or Style()
    ink = style.color.get_truecolor(_PLAIN) if style.color else _PLAIN.foreground_color
    back = style.bgcolor.get_truecolor(_PLAIN, False) if style.bgcolor else _PLAIN.background_color
    if style.dim:
        ink = blend_rgb(ink, back, 0.45)
    return (back.hex, ink.hex) if style.reverse else (ink.hex, back.hex)
