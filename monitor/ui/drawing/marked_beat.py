"""One beat, with the boundaries of its waves marked so that a person can check them."""

from typing import NamedTuple

import numpy as np

from monitor.analysis.findings import FS
from monitor.analysis.waves import BeatWaves, MedianBeat
from monitor.outputs.wave_spans import INTERVALS, WAVES, spans
from monitor.runtime.station.gain import YRange
from monitor.ui.drawing import braille, ecg
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ecg import GUTTER
from monitor.ui.drawing.ink import Ink

_MIN_ROWS = 6
_MAX_COLUMNS = 132
"""On a wider trace the waves are too flat to judge."""

_TICK_S = 0.1
_DOTTED_LINES = "⠅", "⠨"
"""In the left and in the right column of a cell's dots."""


class BeatAxis(NamedTuple):
    """The times, on the axis of a `BeatWaves`, between which `width` cells lie."""

    start: float
    stop: float
    width: int

    def place(self, t: float) -> float:
        """Return how many cells from the left edge the time `t` is."""
        return (t - self.start) / (self.stop - self.start) * self.width


def draw_wave_names(canvas: Canvas, y: int, waves: BeatWaves, axis: BeatAxis) -> None:
    """Draw a named band from the onset to the end of each wave that was found."""
    for name, onset, end in _found(waves):
        _band(canvas, y, axis, onset, end, name, "R" if name == "QRS" else name)


def draw_marked_beat(canvas: Canvas, beat: MedianBeat, zoom: int, calibrated: bool) -> str:
    """Draw the beat with its waves, its intervals and a time axis. Return its scale in words."""
    width, height = min(canvas.width - GUTTER - 1, _MAX_COLUMNS), canvas.height - 4
    if width <= 0 or canvas.height < _MIN_ROWS:
        return ""
    canvas = canvas.part((canvas.width - GUTTER - width) // 2, 0, GUTTER + width, canvas.height)
    body, waves = canvas.part(GUTTER, 0, width, canvas.height), beat.waves
    axis, signal = BeatAxis(0, len(beat.signal) / FS, width), beat.signal - np.median(beat.signal)
    # A higher gain cuts off the tallest wave first, so that the small ones stay whole.
    peak = float(np.abs(signal).max())
    shown = signal.clip(*YRange(-peak, peak).zoomed(zoom))
    y_range = YRange(float(shown.min()), float(shown.max()) + 1e-12)

    draw_wave_names(body, 0, waves, axis)
    trace = body.part(0, 1, width, height)
    trace.picture(braille.line(braille.min_max(signal, 2 * width), y_range, height), Ink.TRACE)
    for _, *boundaries in _found(waves):
        for t in boundaries:
            x, side = divmod(int(2 * axis.place(t)), 2)
            if x >= 0:
                trace.part(x, 0, 1, height).behind(_DOTTED_LINES[side], Ink.TEXT)
    for name, start, stop in spans(waves, INTERVALS):
        y, ms = height + (2 if name == "QT" else 1), f"{(stop - start) * 1000:.0f}"
        _band(body, y, axis, start, stop, f"{name} {ms} ms", f"{name} {ms}", f"{name}{ms}", ms)
    _draw_time_axis(body, height + 3, axis, waves.t)
    gutter = canvas.part(0, 1, GUTTER, height)
    return ecg.draw_calibration(gutter, y_range) if calibrated else "uncalibrated"


def _found(waves: BeatWaves) -> list[tuple[str, float, float]]:
    """Put the QRS complex last, so that it is drawn over a neighbour that shares a cell."""
    return sorted(spans(waves, WAVES), key=lambda span: span[0] == "QRS")


def _band(canvas: Canvas, y: int, axis: BeatAxis, start: float, stop: float, *labels: str) -> None:
    """Fill the cells between two times, and write in them the first of `labels` that fits."""
    left, right = max(0, round(axis.place(start))), min(round(axis.place(stop)), axis.width)
    band = canvas.part(left, y, max(1, right - left), 1)
    ink = Ink.TAG if labels[0].startswith("QRS") else Ink.BAR_STRONG
    band.fill(ink)
    band.centre(0, next((label for label in labels if len(label) <= band.width), ""), ink)


def _draw_time_axis(canvas: Canvas, y: int, axis: BeatAxis, peak: float) -> None:
    """Mark the time from the R peak, with a number at every second mark."""
    for tick in range(-int(peak / _TICK_S), int((axis.stop - peak) / _TICK_S) + 1):
        number = "" if tick % 2 else f"{tick * _TICK_S * 1000:.0f}" if tick else "0 ms"
        x = int(axis.place(peak + tick * _TICK_S))
        canvas.text(x, y, "╵" + number * (x + len(number) < axis.width), Ink.DIM)
