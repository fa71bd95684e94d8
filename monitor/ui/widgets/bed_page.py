"""The panels of one bed."""

from textual.app import ComposeResult
from textual.widget import Widget

from monitor.ui.state.desk import Desk
from monitor.ui.widgets.alert_list import AlertList
from monitor.ui.widgets.beat_shapes import BeatShapes
from monitor.ui.widgets.live_trace import LiveTrace
from monitor.ui.widgets.numerics import Numerics
from monitor.ui.widgets.overview import Overview
from monitor.ui.widgets.review_strip import ReviewStrip
from monitor.ui.widgets.trend_chart import TrendChart


class BedPage(Widget):
    """Three rows, which the style sheet sizes: live, strip, and the summaries."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk

    def compose(self) -> ComposeResult:
        desk = self._desk
        yield Widget(LiveTrace(desk), Numerics(desk), id="live")
        yield Overview(desk)
        yield ReviewStrip(desk)
        yield Widget(AlertList(desk), TrendChart(desk), BeatShapes(desk), id="summaries")
