"""The Textual app: it runs the frames, passes on the keys and rings the bell."""

import os
import sys
from typing import ClassVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.driver import Driver
from textual.events import Key
from textual.timer import Timer

from monitor.text import describe
from monitor.ui import keys
from monitor.ui.drawing.ink import Ink
from monitor.ui.state.dashboard import DashboardState, FormKind, Page
from monitor.ui.terminal import is_behind, looks_light
from monitor.ui.themes import DARK, LIGHT
from monitor.ui.widgets.banner import Banner
from monitor.ui.widgets.bed_page import BedPage
from monitor.ui.widgets.forms import FORMS, Form
from monitor.ui.widgets.help_page import HelpPage
from monitor.ui.widgets.history_page import HistoryPage
from monitor.ui.widgets.key_bar import KeyBar
from monitor.ui.widgets.off_screen import OffScreen
from monitor.ui.widgets.panel import Panel
from monitor.ui.widgets.status_line import StatusLine
from monitor.ui.widgets.title_bar import TitleBar
from monitor.ui.widgets.ward_grid import WardGrid
from replay.errors import EcgmonError

FRAME_RATE_HZ = 25


class Dashboard(App[None]):
    """Shows a `DashboardState`. It neither starts nor stops the ward."""

    TITLE = "ecgmon"
    CSS_PATH = "dashboard.tcss"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    AUTO_FOCUS = None
    COMPONENT_CLASSES: ClassVar[set[str]] = {ink.css_class for ink in Ink}
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (140, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "quit", priority=True),
        Binding("q,ctrl+q", "ask_to_quit"),
        Binding("t", "switch_theme"),
    ]

    def __init__(self, state: DashboardState) -> None:
        # Without its own ANSI colours, Textual answers NO_COLOR with shades of grey.
        super().__init__(ansi_color="NO_COLOR" in os.environ)
        self.state = state
        self.failure: Exception | None = None
        """What crashed the app."""
        self.frames: Timer
        self._pages = {
            Page.BED: BedPage(state),
            Page.WARD: WardGrid(state),
            Page.HISTORY: HistoryPage(state),
            Page.HELP: HelpPage(state),
        }
        self._off_screen = OffScreen(state)
        self._panels: list[Panel] = []
        self._layout: object = None
        self._form: Form | None = None
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        self.theme = LIGHT.name if looks_light() else DARK.name

    def get_driver_class(self) -> type[Driver]:
        if sys.platform == "win32" or "TEXTUAL_DRIVER" in os.environ:
            return super().get_driver_class()
        from monitor.ui.posix_driver import PosixDriver

        return PosixDriver

    def compose(self) -> ComposeResult:
        self._arrange()
        yield TitleBar(self.state)
        yield Banner(self.state)
        yield from self._pages.values()
        yield self._off_screen
        yield StatusLine(self.state)
        yield KeyBar(self.state)

    def on_mount(self) -> None:
        self._panels = list(self.query(Panel))
        self.theme_changed_signal.subscribe(self, self._apply_theme)
        self._apply_theme()
        self.frames = self.set_interval(1 / FRAME_RATE_HZ, self.frame)
        self.frame()

    def frame(self) -> None:
        """Bring the screen up to date, unless the terminal is still busy with earlier frames."""
        self.state.advance()
        if is_behind(self):
            return
        if self.state.bell_due():
            self.bell()
        self._arrange()
        self._show_form()
        for panel in self._panels:
            panel.tick()

    def on_key(self, event: Key) -> None:
        self._show_form()
        if self._form is not None:
            self._form.take_stray_key(event)
        elif action := keys.action_for(self.state, event.key):
            self.state.advance()
            self.state.key_count += 1
            self.state.show_notice("")
            try:
                action(self.state)
            except (EcgmonError, OSError) as error:
                self.state.show_notice(describe(error))
            self.frame()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._form is None or action not in ("ask_to_quit", "switch_theme")

    def action_ask_to_quit(self) -> None:
        if self.state.watches_someone:
            self.state.open_form(FormKind.QUIT)
            self.frame()
        else:
            self.exit()

    def action_switch_theme(self) -> None:
        self.theme = LIGHT.name if self.current_theme.dark else DARK.name

    def _apply_theme(self, _: object = None) -> None:
        styles = [self.get_component_styles(ink.css_class).rich_style for ink in Ink]
        for panel in self._panels:
            panel.inks = [style.without_color for style in styles] if self.no_color else styles
            panel.refresh()

    def _show_form(self) -> None:
        wanted = self.state.form and FORMS[self.state.form]
        if self._form is not None and type(self._form) is not wanted:
            self._form.remove()
            self._form = None
        if self._form is not None:
            self._form.keep_focus()
        elif wanted:
            self._form = wanted(self.state)
            self.mount(self._form, before=self._off_screen)

    def _arrange(self) -> None:
        state, view = self.state, self.state.view
        lower = "-reviewing" if view.review else "-beat-detail" if view.beat_detail else ""
        lower = "-stages" if view.stages else lower
        layout = state.page, lower, len(state.beds) > 1
        if layout != self._layout:
            self._layout = layout
            for page, widget in self._pages.items():
                widget.display = page is state.page
            self._pages[Page.BED].set_classes(lower)
            self._off_screen.display = len(state.beds) > 1

    def _handle_exception(self, error: Exception) -> None:
        """Keep the error for the caller. Textual would print local variables, secrets included."""
        self.failure = self.failure or error
        super()._handle_exception(error)
        self._exit_renderables.clear()
