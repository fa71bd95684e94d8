"""The panels of one bed."""

from textual.app import ComposeResult

from monitor.ui.state.dashboard import DashboardState
from monitor.ui.widgets.alert_list import AlertList
from monitor.ui.widgets.beat_comparison import BeatComparison
from monitor.ui.widgets.beat_detail import BeatDetail
from monitor.ui.widgets.beat_verdict import BeatVerdict
from monitor.ui.widgets.interval_bar import IntervalBar
from monitor.ui.widgets.live_trace import LiveTrace
from monitor.ui.widgets.numerics import Numerics
from monitor.ui.widgets.overview import Overview
from monitor.ui.widgets.panel import Group
from monitor.ui.widgets.review_strip import ReviewStrip
from monitor.ui.widgets.stage_stack import StageStack
from monitor.ui.widgets.trend_chart import TrendChart


class BedPage(Group):
    """The style sheet sizes the rows, and shows at most one of the three in the middle.

    The stages of Pan-Tompkins take the place of all the other rows.
    """

    def __init__(self, state: DashboardState) -> None:
        super().__init__()
        self._state = state

    def compose(self) -> ComposeResult:
        state = self._state
        yield Group(LiveTrace(state), Numerics(state), id="live")
        yield IntervalBar(state)
        yield Overview(state)
        yield BeatDetail(state)
        yield ReviewStrip(state)
        yield Group(AlertList(state), TrendChart(state), BeatComparison(state), id="summaries")
        beside = Group(Numerics(state), BeatVerdict(state), id="beside-stages")
        yield Group(StageStack(state), beside, id="stages")
