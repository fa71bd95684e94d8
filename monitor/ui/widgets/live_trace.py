"""The moving trace.

We draw it ourselves, because textual-hires-canvas and textual-plot took five and eight times as
much CPU time for a frame.
"""

from monitor.runtime.station.bed import BedState
from monitor.runtime.station.words import standby_text
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ecg import GUTTER, Axis
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.strip import draw_strip, sweep
from monitor.ui.state.dashboard import DashboardState
from monitor.ui.widgets.panel import BedPanel

_TRACE_S = 4.5


class LiveTrace(BedPanel):
    """The latest seconds, with a label above each R peak."""

    _end = 0.0

    def bed_snapshot(self, bed: BedState) -> object:
        self._end = bed.edge(self.state.now)
        return live_snapshot(self.state, bed, self._end)

    def paint_bed(self, canvas: Canvas, bed: BedState) -> None:
        paint_live(canvas, self.state, bed, self._end)


def live_snapshot(state: DashboardState, bed: BedState, end: float) -> object:
    """Return something that changes whenever the picture of `paint_live` would."""
    view = state.view
    settings = view.zoom, view.scale, view.sweep, view.reference, bed.info, bed.standby
    idle = bed.idle_reason(state.now)
    return end, bed.history.version, bed.gain.y_range, idle, settings


def paint_live(canvas: Canvas, state: DashboardState, bed: BedState, end: float) -> Axis:
    """Draw the trace up to the time `end`, and return its axis."""
    width = canvas.width - GUTTER - 1
    axis = Axis.ending(end, state.view.per_dot(width, _TRACE_S), width)
    if state.view.sweep:
        axis = Axis(axis.stop_dot // 2 * 2, axis.per_dot, axis.width)
    idle = bed.idle_reason(state.now)
    y_range = bed.gain.y_range.zoomed(state.view.zoom)
    ink = Ink.DIM if idle and not bed.paused else Ink.TRACE
    scales = draw_strip(canvas, bed, state.view, bed.history, axis, y_range, ink=ink)
    if state.view.sweep:
        sweep(canvas, axis)
    lead = bed.info.lead if bed.info else ""
    title = lead if lead.upper().startswith("ECG") else f"ECG {lead}"
    canvas.heading(title[:16].strip(), scales)
    if bed.standby:
        idle = standby_text(bed.standby)
    if idle:
        row = canvas.height - 1 if bed.paused else canvas.height // 2
        canvas.centre(row, f"  {idle.upper()}  ", Ink.TECHNICAL_LIT)
    return axis
