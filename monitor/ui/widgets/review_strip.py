"""A stretch of the past, held still while monitoring goes on."""

from dataclasses import replace

from monitor.analysis.findings import FS
from monitor.runtime.station.bed import BedState, duration
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ecg import GUTTER, Axis, draw_pointer
from monitor.ui.drawing.ink import Ink, alarm_ink
from monitor.ui.drawing.strip import draw_strip
from monitor.ui.drawing.words import alarm_text
from monitor.ui.state.dashboard import DashboardState
from monitor.ui.state.view import Review
from monitor.ui.widgets.panel import BedPanel

_BEAT_S = 4.8
_EPISODE_S = 7.0
_HEADING_COLUMNS = len("- REVIEW  -  -")


class ReviewStrip(BedPanel):
    """The strip of an alert, or the frozen trace. Seconds that are yet to come fill in."""

    def bed_snapshot(self, bed: BedState) -> object:
        return review_snapshot(self.state, bed)

    def paint_bed(self, canvas: Canvas, bed: BedState) -> None:
        if review := self.state.view.review:
            paint_review(canvas, self.state, bed, review)


def review_snapshot(state: DashboardState, bed: BedState) -> object:
    """Return something that changes with the picture of `paint_review`, or None while live."""
    review, view = state.view.review, state.view
    if review is None:
        return None
    filled = min(bed.history.newest, review.t + review.span)
    where = review.t, review.mark, review.alert, filled, int(bed.t)
    return where, bed.history.version, view.zoom, view.scale, view.reference


def paint_review(canvas: Canvas, state: DashboardState, bed: BedState, review: Review) -> Axis:
    """Draw the held strip, and return its axis."""
    alert, width = review.alert, canvas.width - GUTTER - 1
    per_dot = state.view.per_dot(width, _EPISODE_S if alert and not alert.momentary else _BEAT_S)
    review.span = 2 * width * per_dot / FS
    history = state.reviewed_history(bed)
    # A strip that is held for long is overtaken by the end of the history.
    review.t = max(review.t, history.oldest)
    axis = Axis.ending(review.t + (1 - review.place) * review.span, per_dot, width)
    shown = history.samples(round(axis.start * FS), round(axis.stop * FS))
    y_range = bed.gain.at(min(axis.stop, review.t + 1)).holding(shown).zoomed(state.view.zoom)
    scales = draw_strip(canvas, bed, state.view, history, axis, y_range, stamps=True, ruled=True)
    if alert is None or review.mark is None:
        title = f"FROZEN at {bed.timestamp(review.t)}, {duration(bed.t - review.t)} ago"
        canvas.heading(title, scales, Ink.TAG)
        return axis
    when = f" at {bed.timestamp(review.mark)}"
    if alert.count > 1 and review.mark in alert.times:
        number = alert.count - len(alert.times) + alert.times.index(review.mark) + 1
        when += f", {number} of {alert.count}"
    # The text of a group, with its numbers, is that of the latest alarm.
    named = alert if review.mark == alert.t else replace(alert, text=alert.title)
    room = canvas.width - len(when) - len(scales) - _HEADING_COLUMNS
    canvas.heading(f"REVIEW {alarm_text(named, room)}{when}", scales, Ink.TAG)
    if canvas.height and 0 <= (x := axis.column(review.mark)) < width:
        draw_pointer(canvas, GUTTER + x, canvas.height - 1, alarm_ink(alert.priority))
    return axis
