"""What all the widgets have in common."""

from typing import TYPE_CHECKING, cast

from rich.segment import Segment
from textual.strip import Strip
from textual.widget import Widget

from monitor.ui.drawing.canvas import Canvas
from monitor.ui.state.bed import BedState
from monitor.ui.state.desk import Desk

if TYPE_CHECKING:
    from monitor.ui.app import Dashboard


class Panel(Widget):
    """A widget that paints the desk on a canvas, and only when what it shows has changed."""

    ALLOW_SELECT = False

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.auto_links = False
        self.desk = desk
        self._shown: object = None
        self._canvas_size = (0, 0)
        self._strips: list[Strip] | None = None

    def state(self) -> object:
        """Return something that changes whenever the picture would. It is asked every frame."""
        raise NotImplementedError

    def paint(self, canvas: Canvas) -> None:
        """Draw the picture."""
        raise NotImplementedError

    def tick(self) -> None:
        """Ask for a repaint if one is needed."""
        state = self.state()
        if state != self._shown:
            self._shown = state
            self.repaint()

    def repaint(self) -> None:
        """Ask for a repaint."""
        self._strips = None
        self.refresh()

    def render_line(self, y: int) -> Strip:
        # Looking up the size is slow, and Textual draws from the top after any change of it.
        if self._strips is None or (y == 0 and self.size != self._canvas_size):
            width, height = self._canvas_size = self.size
            canvas = Canvas(width, height)
            self.paint(canvas)
            inks = cast("Dashboard", self.app).inks
            self._strips = [
                Strip([Segment(text, inks[ink]) for text, ink in row], width)
                for row in canvas.rows()
            ]
        return self._strips[y] if y < len(self._strips) else Strip.blank(0)


class BedPanel(Panel):
    """A panel about the open bed."""

    def bed_state(self, bed: BedState) -> object:
        """Like `state`."""
        raise NotImplementedError

    def paint_bed(self, canvas: Canvas, bed: BedState) -> None:
        """Like `paint`."""
        raise NotImplementedError

    def state(self) -> object:
        bed = self.desk.bed
        return bed and (bed, self.bed_state(bed))

    def paint(self, canvas: Canvas) -> None:
        if self.desk.bed is not None:
            self.paint_bed(canvas, self.desk.bed)
