"""The trace, live or frozen, with the stages of Pan-Tompkins under it."""

import math

from textual.events import Click

from monitor.analysis.findings import FS
from monitor.runtime.station.bed import BedState
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ecg import GUTTER, Axis
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.stages import draw_stages
from monitor.ui.state.chosen_beat import choose, chosen_beat
from monitor.ui.widgets.live_trace import live_snapshot, paint_live
from monitor.ui.widgets.panel import BedPanel
from monitor.ui.widgets.review_strip import paint_review, review_snapshot

_MIN_TRACE_ROWS = 6


class StageStack(BedPanel):
    """The label of the chosen beat is highlighted, and a click chooses another."""

    _end = 0.0
    _axis = Axis(0, 1, 0)

    def bed_snapshot(self, bed: BedState) -> object:
        state = self.state
        self._end = bed.edge(state.now)
        held = review_snapshot(state, bed)
        return held or live_snapshot(state, bed, self._end), chosen_beat(state, bed), bed.ended

    def paint_bed(self, canvas: Canvas, bed: BedState) -> None:
        state, review = self.state, self.state.view.review
        trace = canvas.part(0, 0, canvas.width, max(_MIN_TRACE_ROWS, canvas.height // 4))
        if review is None:
            self._axis = paint_live(trace, state, bed, self._end)
        else:
            self._axis = paint_review(trace, state, bed, review)
        wait_s = state.ward.labelling(bed.name).wait / FS
        draw_stages(
            canvas.part(0, trace.height, canvas.width, canvas.height),
            state.reviewed_history(bed),
            self._axis,
            math.inf if bed.ended else bed.t - wait_s,
            self._sweeps,
        )
        chosen = chosen_beat(state, bed)
        if chosen and 0 <= (x := self._axis.column(chosen[0])) < self._axis.width:
            trace.text(GUTTER + (x + self._swept) % self._axis.width, 1, chosen[1], Ink.SELECTED)

    def on_click(self, event: Click) -> None:
        axis, x = self._axis, event.x - GUTTER
        if self.state.bed is not None and 0 <= x < axis.width:
            cells = (x - self._swept) % axis.width + 0.5
            choose(self.state, self.state.bed, axis.start + cells * 2 * axis.per_dot / FS)

    @property
    def _sweeps(self) -> bool:
        return self.state.view.sweep and self.state.view.review is None

    @property
    def _swept(self) -> int:
        """The columns by which a sweeping trace has been rolled to the right."""
        return self._axis.stop_dot // 2 if self._sweeps else 0
