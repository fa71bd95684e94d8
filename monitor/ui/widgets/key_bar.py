"""The footer."""

from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ink import Ink
from monitor.ui.keys import Keys, available
from monitor.ui.widgets.panel import Panel


class KeyBar(Panel):
    """The keys that work now: as many as fit, and always those for help and for quitting."""

    def snapshot(self) -> list[Keys]:
        return [key for key in available(self.state) if key.hint]

    def paint(self, canvas: Canvas) -> None:
        canvas.fill(Ink.BAR)
        keys = self.snapshot()
        while keys and sum(len(key.label) + len(key.hint) + 3 for key in keys) > canvas.width + 1:
            keys.remove(max(reversed(keys), key=lambda key: key.rank))
        x = 1
        for key in keys:
            x = canvas.text(x, 0, key.label, Ink.BAR_STRONG) + 1
            x = canvas.text(x, 0, key.hint, Ink.BAR_DIM) + 2
