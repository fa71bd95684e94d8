"""The state of the outputs, and of the signal's format."""

from monitor.events import Priority
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.words import alarm_title
from monitor.ui.state.dashboard import Page
from monitor.ui.widgets.panel import Panel


class StatusLine(Panel):
    """A notice takes the line for a few seconds. The cause of a technical alarm comes first."""

    def snapshot(self) -> list[tuple[str, Ink]]:
        state = self.state
        if state.notice:
            return [(state.notice, Ink.STRONG)]
        outputs = {type(output).__name__: output.status() for output in state.ward.observers}
        parts = [
            (outputs.pop("Recorder", None), "not recording"),
            (outputs.pop("Hooks", None), "no hooks"),
            *((text, "") for text in outputs.values() if text),
        ]
        shown = [(text or idle, Ink.TEXT if text else Ink.DIM) for text, idle in parts]
        if state.bed is not None and state.page is Page.BED:
            shown[:0] = [
                (alert.text, Ink.TECHNICAL)
                for alert in state.bed.alerts.current()
                if alert.priority is Priority.TECHNICAL and alert.text != alarm_title(alert)
            ][:1]
            if damaged := state.bed.source.damaged_lines:
                shown.append((f"damaged lines skipped: {damaged}", Ink.TECHNICAL))
            if info := state.bed.info:
                shown += [(text, Ink.DIM) for text in (f"{round(info.fs, 1):g} Hz", *info.notes)]
        return shown

    def paint(self, canvas: Canvas) -> None:
        x = 1
        for place, (text, ink) in enumerate(self.snapshot()):
            x = canvas.text(canvas.text(x, 0, " · " if place else "", Ink.DIM), 0, text, ink)
