"""What the classifier saw of the chosen beat and said of it, and the key to the candidates."""

from collections.abc import Sequence

from monitor.analysis.beat_inputs import AROUND_R
from monitor.analysis.explain import beat_window
from monitor.analysis.findings import FS
from monitor.events import Label
from monitor.runtime.station.bed import BedState
from monitor.runtime.station.display_filter import with_baseline
from monitor.runtime.station.gain import YRange
from monitor.runtime.station.trace import TraceHistory
from monitor.ui.drawing import braille
from monitor.ui.drawing.canvas import BLANK, Canvas
from monitor.ui.drawing.ink import BEAT_INKS, Ink
from monitor.ui.drawing.stages import VERDICTS
from monitor.ui.state.chosen_beat import chosen_beat
from monitor.ui.widgets.panel import BedPanel

_BARS = " ▁▂▃▄▅▆▇█"


class BeatVerdict(BedPanel):
    """The probabilities are those that the live analysis gave."""

    def bed_snapshot(self, bed: BedState) -> object:
        return chosen_beat(self.state, bed)

    def paint_bed(self, canvas: Canvas, bed: BedState) -> None:
        top = canvas.part(0, 0, canvas.width, canvas.height - len(VERDICTS) - 1)
        key = canvas.part(0, top.height, canvas.width, canvas.height).titled("Candidates")
        for y, (mark, ink, meaning) in enumerate(VERDICTS.values()):
            key.text(key.text(1, y, mark, ink) + 1, y, meaning, Ink.TEXT)
        chosen = chosen_beat(self.state, bed)
        if chosen is None:
            top.titled("Beat").centre(top.height // 2 - 1, "No beat in view", Ink.DIM)
            return
        (t, label), history = chosen, self.state.reviewed_history(bed)
        body = top.titled(f"Beat {label}", bed.timestamp(t), Ink.SELECTED)
        body = body.part(1, 0, body.width - 1, body.height)
        plot = body.part(0, 0, body.width, body.height - 2 - body.height // 4)
        if probabilities := history.probabilities(t):
            _draw_bars(body.part(0, plot.height, body.width, body.height), probabilities)
        if self.state.ward.labelling(bed.name).by_beat_network:
            _draw_window(plot, history, t)
        else:
            plot.centre(plot.height // 2, "No window for --model", Ink.DIM)


def _draw_window(canvas: Canvas, history: TraceHistory, t: float) -> None:
    first, r_peak = round(t * FS) - FS, FS
    window = beat_window(with_baseline(history.samples(first, first + 2 * FS)), r_peak)
    if window is None or history.splices(t + AROUND_R[0] / FS, t + AROUND_R[-1] / FS):
        canvas.centre(canvas.height // 2, "A gap cuts its window", Ink.DIM)
    elif canvas.width and canvas.height:
        y_range = YRange(float(window.min()), float(window.max()) + 1e-12)
        glyphs = braille.line(braille.min_max(window, 2 * canvas.width), y_range, canvas.height)
        canvas.picture(glyphs, Ink.TRACE)
        if (glyphs[0, : len("Window")] == BLANK).all():
            canvas.text(0, 0, "Window", Ink.DIM)


def _draw_bars(canvas: Canvas, probabilities: Sequence[float]) -> None:
    """Draw a bar for each class, above its probability and its letter."""
    width, height = canvas.width // len(Label), canvas.height - 2
    for place, (label, p) in enumerate(zip(Label, probabilities, strict=True)):
        column, ink = canvas.part(place * width, 0, width, canvas.height), BEAT_INKS[label]
        for row in range(height):
            eighths = max(0, min(round(8 * (p * height - row)), 8))
            column.centre(height - 1 - row, _BARS[eighths] * 3, ink)
        column.centre(height, f"{p:.0%}", Ink.TEXT)
        column.centre(height + 1, label, ink)
