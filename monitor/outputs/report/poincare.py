"""The Poincaré plot: each NN interval against the one before it. Sizes are millimetres."""

import math
from collections import defaultdict
from collections.abc import Mapping

from monitor.outputs.summary.hrv import POINCARE_CELL_MS

_LEFT_MM, _TOP_MM, _SIDE_MM = 12, 1, 51
_MAX_MS = 4000
"""Longer intervals lie off the plot."""
_SHADES = 5


def draw_poincare(cells: Mapping[tuple[int, int], int]) -> str:
    """Return the plot of `HrvTotals.poincare` as SVG. A dot is darker the more pairs it holds."""
    shortest = min(map(min, cells)) * POINCARE_CELL_MS
    longest = min(_MAX_MS, max(map(max, cells)) * POINCARE_CELL_MS)
    step = next(step for step in (50, 100, 200, 500, 1000) if longest - shortest <= 4 * step)
    low, high = (
        (min(shortest, longest) - 10) // step * step,
        math.ceil((longest + 10) / step) * step,
    )

    def x(ms: float) -> float:
        return round(_LEFT_MM + _SIDE_MM * (ms - low) / (high - low), 2)

    def y(ms: float) -> float:
        return round(_TOP_MM + _SIDE_MM * (high - ms) / (high - low), 2)

    parts = [f'<path class="frame" d="M{x(low)} {y(low)}H{x(high)}V{y(high)}H{x(low)}z"/>']
    for ms in range(low, high + 1, step):
        rules = f"M{x(ms)} {y(low)}V{y(high)}M{x(low)} {y(ms)}H{x(high)}"
        parts += [
            f'<path class="rule" d="{rules}"/><text x="{x(ms)}" y="{y(low) + 3.4}">{ms}</text>',
            f'<text class="value" x="{_LEFT_MM - 1}" y="{y(ms) + 0.9:.1f}">{ms}</text>',
        ]
    parts.append(f'<path class="identity" d="M{x(low)} {y(low)}L{x(high)} {y(high)}"/>')
    shades, most = defaultdict(list), max(cells.values())
    for cell, count in sorted(cells.items()):
        first, second = (POINCARE_CELL_MS * index for index in cell)
        if max(first, second) <= high:
            shade = math.ceil(_SHADES * math.log1p(count) / math.log1p(most))
            shades[min(shade, _SHADES)].append(f"M{x(first)} {y(second)}h0")
    for shade, dots in sorted(shades.items()):
        parts.append(f'<path class="dots" opacity="{shade / _SHADES:g}" d="{"".join(dots)}"/>')
    middle = (low + high) / 2
    return (
        f'<svg class="poincare" viewBox="0 0 68 60" role="img" aria-label="Poincaré plot">'
        f'{"".join(parts)}<text x="{x(middle)}" y="59.2">NN interval, ms</text>'
        f'<text transform="translate(2.8 {y(middle)}) rotate(-90)">Next NN interval, ms</text>'
        "</svg>"
    )
