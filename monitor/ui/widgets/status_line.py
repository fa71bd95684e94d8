"""The state of the outputs, and of the signal's format."""

from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ink import Ink
from monitor.ui.state.desk import Page
from monitor.ui.widgets.panel import Panel


class StatusLine(Panel):
    """A notice takes the line for a few seconds."""

    def state(self) -> tuple[str, Ink]:
        desk = self.desk
        if desk.notice:
            return desk.notice, Ink.STRONG
        outputs = {type(output).__name__: output.status() for output in desk.ward.observers}
        parts = [
            outputs.pop("Recorder", None) or "not recording",
            outputs.pop("Hooks", None) or "no hooks",
            *outputs.values(),
        ]
        if desk.page is Page.BED and desk.bed is not None and (info := desk.bed.info):
            parts += [f"{info.fs:.4g} Hz", *info.notes]
        return " · ".join(filter(None, parts)), Ink.DIM

    def paint(self, canvas: Canvas) -> None:
        canvas.text(1, 0, *self.state())
