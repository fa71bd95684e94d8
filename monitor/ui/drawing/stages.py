"""The stages of Pan-Tompkins, stacked on the time axis of a trace."""

import math

import numpy as np

from monitor.analysis.explain import LEAD_IN, Stages, Verdict, explain
from monitor.analysis.findings import FS
from monitor.runtime.station.display_filter import with_baseline
from monitor.runtime.station.gain import YRange
from monitor.runtime.station.trace import TraceHistory
from monitor.ui.drawing import braille
from monitor.ui.drawing.canvas import BLANK, Canvas
from monitor.ui.drawing.ecg import GUTTER, Axis
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.strip import sweep
from replay.recording import Signal

VERDICTS = {
    Verdict.BEAT: ("●", Ink.RATE, "Beat"),
    Verdict.SEARCHED_BACK: ("○", Ink.RATE, "Beat, by search-back"),
    Verdict.REJECTED_BY_NETWORK: ("■", Ink.BEAT_F, "Signal network rejected"),
    Verdict.PENDING: ("?", Ink.TEXT, "Not decided yet"),
    Verdict.REJECTED_BY_PAN_TOMPKINS: ("x", Ink.DIM, "Pan-Tompkins rejected"),
}
"""The mark, ink and meaning of each. Where two share a column, the one listed first shows."""


def draw_stages(
    canvas: Canvas, history: TraceHistory, axis: Axis, reported_until_s: float, sweeps: bool
) -> None:
    """Draw four stages, each under a heading, and the candidates in the last row."""
    if not axis.width:
        return
    first = round(axis.start * FS) - LEAD_IN
    stages = _explained(history, first, round((axis.stop + 1) * FS), reported_until_s)
    shown = slice(LEAD_IN, LEAD_IN + 2 * axis.width * axis.per_dot)
    plots = (
        ("Band-passed", "keeps 5 to 17 Hz", stages.band_passed),
        ("Derivative", "the slope", stages.derivative),
        ("Squared", "steep slopes stand out", stages.squared),
        ("Integrated", "square root; threshold dotted", stages.integrated),
    )
    rows = (canvas.height - 2) // len(plots)
    for number, (title, note, values) in enumerate(plots):
        is_last = values is stages.integrated
        part = canvas.part(0, number * rows, canvas.width, canvas.height if is_last else rows)
        part.heading(title, note)
        body = part.part(GUTTER, 1, axis.width, part.height - 1 - is_last)
        y_range = _range(values[shown], stages.threshold[shown] if is_last else values[shown])
        _plot(body, values[shown], y_range, Ink.TEXT)
        if is_last:
            _plot(body, stages.threshold[shown], y_range, Ink.LOW, dotted=True)
            _draw_candidates(part.part(GUTTER, part.height - 1, axis.width, 1), stages, first, axis)
        if sweeps:
            sweep(part, axis)


def _explained(history: TraceHistory, first: int, stop: int, reported_until_s: float) -> Stages:
    """Return the stages up to the index `stop`, with positions counted from `first`."""
    signal = with_baseline(history.samples(first, stop))
    present = max(0, round(history.newest * FS) - first)
    beats = [round(t * FS) - first for t, _ in history.beats(first / FS, stop / FS)]
    breaks = [round(t * FS) - first for t in history.splices(first / FS, stop / FS)]
    *rows, candidates = explain(signal[:present], beats, reported_until_s * FS - first, breaks)
    return Stages._make([*(np.append(row, signal[present:]) for row in rows), candidates])


def _range(*rows: Signal) -> YRange:
    """Return a range that holds the rows. It changes in steps, so that a live plot is steady."""
    values = np.concatenate(rows)
    largest = float(np.fmax.reduce(np.abs(values), initial=1e-30))
    top = 2 ** (math.ceil(4 * math.log2(largest)) / 4)
    return YRange(-top if (values < 0).any() else 0, top)


def _plot(canvas: Canvas, values: Signal, y_range: YRange, ink: Ink, dotted: bool = False) -> None:
    """Draw a line in the cells that are still blank."""
    if not (canvas.width and canvas.height):
        return
    low, high = braille.min_max(values, 2 * canvas.width)
    if dotted:
        low[::2] = high[::2] = np.nan
    glyphs, blank = braille.line((low, high), y_range, canvas.height), canvas.glyphs == BLANK
    canvas.glyphs[blank], canvas.inks[blank] = glyphs[blank], ink


def _draw_candidates(row: Canvas, stages: Stages, first: int, axis: Axis) -> None:
    for verdict, (mark, ink, _) in reversed(VERDICTS.items()):
        for position, own in stages.candidates:
            if own is verdict and (x := axis.column((first + position) / FS)) >= 0:
                row.text(x, 0, mark, ink)
