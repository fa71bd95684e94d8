"""The Textual app: it runs the frames, passes on the keys and rings the bell."""

import os
import sys
from typing import ClassVar

from rich.style import Style
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.driver import Driver
from textual.events import Key
from textual.timer import Timer

from monitor.text import describe
from monitor.ui import keys
from monitor.ui.drawing.ink import Ink
from monitor.ui.state.desk import Desk, Page
from monitor.ui.terminal import Output, looks_light
from monitor.ui.themes import DARK, LIGHT
from monitor.ui.widgets.banner import Banner
from monitor.ui.widgets.bed_page import BedPage
from monitor.ui.widgets.help_page import HelpPage
from monitor.ui.widgets.key_bar import KeyBar
from monitor.ui.widgets.off_screen import OffScreen
from monitor.ui.widgets.panel import Panel
from monitor.ui.widgets.status_line import StatusLine
from monitor.ui.widgets.title_bar import TitleBar
from monitor.ui.widgets.ward_grid import WardGrid
from replay.errors import EcgmonError

FRAMES_A_SECOND = 25


class Dashboard(App[None]):
    """Shows a `Desk`. It neither starts nor stops the ward."""

    TITLE = "ecgmon"
    CSS_PATH = "dashboard.tcss"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    COMPONENT_CLASSES: ClassVar[set[str]] = {ink.css_class for ink in Ink}
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (140, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q,ctrl+c", "quit", priority=True),
        Binding("t", "switch_theme"),
    ]

    def __init__(self, desk: Desk) -> None:
        # Without its own ANSI colours, Textual answers NO_COLOR with shades of grey.
        super().__init__(ansi_color="NO_COLOR" in os.environ)
        self.desk = desk
        self.output = Output(self)
        self.failure: Exception | None = None
        """What crashed the app."""
        self.frames: Timer
        self._inks: list[Style] = []
        self._pages = {
            Page.BED: BedPage(desk),
            Page.WARD: WardGrid(desk),
            Page.HELP: HelpPage(desk),
        }
        self._off_screen = OffScreen(desk)
        self._panels: list[Panel] = []
        self._layout: object = None
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        self.theme = LIGHT.name if looks_light() else DARK.name

    @property
    def inks(self) -> list[Style]:
        """The style of each `Ink` in the current theme."""
        if not self._inks:
            styles = [self.get_component_styles(ink.css_class).rich_style for ink in Ink]
            self._inks = [style.without_color for style in styles] if self.no_color else styles
        return self._inks

    def get_driver_class(self) -> type[Driver]:
        if sys.platform == "win32" or "TEXTUAL_DRIVER" in os.environ:
            return super().get_driver_class()
        from monitor.ui.posix_driver import PosixDriver

        return PosixDriver

    def compose(self) -> ComposeResult:
        self._arrange()
        yield TitleBar(self.desk)
        yield Banner(self.desk)
        yield from self._pages.values()
        yield self._off_screen
        yield StatusLine(self.desk)
        yield KeyBar(self.desk)

    def on_mount(self) -> None:
        self._panels = list(self.query(Panel))
        self.theme_changed_signal.subscribe(self, self._change_inks)
        self.frames = self.set_interval(1 / FRAMES_A_SECOND, self.frame)
        self.frame()

    def frame(self) -> None:
        """Bring the screen up to date, unless the terminal is still busy with earlier frames."""
        self.desk.advance()
        if self.output.behind:
            return
        if self.desk.rings():
            self.bell()
        self._arrange()
        for panel in self._panels:
            panel.tick()

    def on_key(self, event: Key) -> None:
        if action := keys.action_for(self.desk, event.key):
            self.desk.advance()
            self.desk.keys += 1
            self.desk.tell("")
            try:
                action(self.desk)
            except (EcgmonError, OSError) as error:
                self.desk.tell(describe(error))
            self.frame()

    def action_switch_theme(self) -> None:
        self.theme = LIGHT.name if self.current_theme.dark else DARK.name

    def _change_inks(self, _: object) -> None:
        self._inks = []
        for panel in self._panels:
            panel.refresh()

    def _arrange(self) -> None:
        desk = self.desk
        reviewing = desk.bed is not None and desk.bed.view.review is not None
        layout = desk.page, reviewing, len(desk.beds.all) > 1
        if layout != self._layout:
            self._layout = layout
            for page, widget in self._pages.items():
                widget.display = page is desk.page
            self._pages[Page.BED].set_class(reviewing, "-reviewing")
            self._off_screen.display = len(desk.beds.all) > 1

    def _handle_exception(self, error: Exception) -> None:
        """Keep the error for the caller. Textual would print local variables, secrets included."""
        self.failure = self.failure or error
        super()._handle_exception(error)
        self._exit_renderables.clear()
