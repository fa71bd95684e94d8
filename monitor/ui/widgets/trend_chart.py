"""Heart rate and ectopy over time."""

import math

import numpy as np

from monitor.events import Label
from monitor.ui.drawing import braille
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ink import BEAT_INKS, Ink
from monitor.ui.state.bed import BedState
from monitor.ui.state.gain import Window
from monitor.ui.widgets.panel import BedPanel

_AXIS = 5
_BARS = np.array([ord(char) for char in " ▁▂▃▄▅▆▇█"], np.uint32)
_FULL_BAR = 60
"""Beats a minute that fill a bar."""


class TrendChart(BedPanel):
    """A line of the rate, over a row of bars each for V and S beats."""

    def bed_state(self, bed: BedState) -> object:
        return bed.trend.steps

    def paint_bed(self, canvas: Canvas, bed: BedState) -> None:
        trend = bed.trend
        span = f"{trend.span // 3600} h" if trend.span >= 3600 else f"{trend.span // 60} min"
        canvas.heading("HR trend", span)
        width, height = canvas.width - _AXIS - 1, canvas.height - 3
        if width <= 0 or height <= 0:
            return
        for y, label in enumerate((Label.V, Label.S), height + 1):
            levels = np.ceil(np.minimum(trend.per_minute(label, width) / _FULL_BAR, 1) * 8)
            canvas.right(_AXIS - 1, y, label, BEAT_INKS[label])
            canvas.picture(_BARS[levels.astype(int)][None], BEAT_INKS[label], _AXIS, y)
        low, high = trend.rates(2 * width)
        if np.isnan(low).all():
            return
        bottom = min(60, 20 * math.floor((np.nanmin(low) - 1) / 20))
        window = Window(max(0, bottom), max(100, 20 * math.ceil((np.nanmax(high) + 1) / 20)))
        low, high = braille.join(low, high, np.append(np.nan, (low + high)[:-1] / 2))
        canvas.picture(braille.line(low, high, window, height), Ink.TRACE, _AXIS, 1)
        canvas.right(_AXIS - 1, height, f"{window.low:.0f}", Ink.DIM)
        canvas.right(_AXIS - 1, 1, f"{window.high:.0f}", Ink.DIM)
