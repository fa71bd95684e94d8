"""The panels of one bed."""

from textual.app import ComposeResult

from monitor.ui.state.desk import Desk
from monitor.ui.widgets.alert_list import AlertList
from monitor.ui.widgets.beat_shapes import BeatShapes
from monitor.ui.widgets.live_trace import LiveTrace
from monitor.ui.widgets.numerics import Numerics
from monitor.ui.widgets.overview import Overview
from monitor.ui.widgets.panel import Group
from monitor.ui.widgets.review_strip import ReviewStrip
from monitor.ui.widgets.trend_chart import TrendChart


class BedPage(Group):
    """Three rows, which the style sheet sizes: live, strip, and the summaries."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk

    def compose(self) -> ComposeResult:
        desk = self._desk
        yield Group(LiveTrace(desk), Numerics(desk), id="live")
        yield Overview(desk)
        yield ReviewStrip(desk)
        yield Group(AlertList(desk), TrendChart(desk), BeatShapes(desk), id="summaries")
