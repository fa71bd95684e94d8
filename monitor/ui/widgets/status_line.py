"""The state of the outputs, and of the signal's format."""

from monitor.events import Priority
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.words import alarm_title
from monitor.ui.state.desk import Page
from monitor.ui.widgets.panel import Panel


class StatusLine(Panel):
    """A notice takes the line for a few seconds. The cause of a technical alarm comes first."""

    def state(self) -> list[tuple[str, Ink]]:
        desk = self.desk
        if desk.notice:
            return [(desk.notice, Ink.STRONG)]
        outputs = {type(output).__name__: output.status() for output in desk.ward.observers}
        parts = [
            (outputs.pop("Recorder", None), "not recording"),
            (outputs.pop("Hooks", None), "no hooks"),
            *((text, "") for text in outputs.values() if text),
        ]
        shown = [(text or idle, Ink.TEXT if text else Ink.DIM) for text, idle in parts]
        if desk.bed is not None and desk.page is Page.BED:
            shown[:0] = [
                (alert.text, Ink.TECHNICAL)
                for alert in desk.bed.alerts.standing()
                if alert.priority is Priority.TECHNICAL and alert.text != alarm_title(alert)
            ][:1]
            if info := desk.bed.info:
                shown += [(text, Ink.DIM) for text in (f"{info.fs:.4g} Hz", *info.notes)]
        return shown

    def paint(self, canvas: Canvas) -> None:
        x = 1
        for place, (text, ink) in enumerate(self.state()):
            x = canvas.text(canvas.text(x, 0, " · " if place else "", Ink.DIM), 0, text, ink)
