"""The heart rate and the other numbers beside the trace."""

from monitor.events import Label, Quality
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.digits import numerals
from monitor.ui.drawing.ink import BEAT_INKS, Ink
from monitor.ui.drawing.words import QUALITIES, rate_ink, rate_text, rhythm_name
from monitor.ui.state.bed import BedState
from monitor.ui.widgets.panel import BedPanel

_HEART_S = 0.2
_LINES = 5


class Numerics(BedPanel):
    """Shows dashes, never an old number, when nothing is known."""

    def bed_state(self, bed: BedState) -> object:
        now = self.desk.now
        return (
            bed.vitals(now),
            bed.blindness(now),
            bed.history.version,
            self._pulse(bed),
            rate_ink(bed),
        )

    def paint_bed(self, canvas: Canvas, bed: BedState) -> None:
        vitals = bed.vitals(self.desk.now)
        rate, ink = rate_text(vitals), rate_ink(bed)
        canvas.heading(f"HR {rate} bpm", ink=ink)
        canvas.right(canvas.width - 1, 0, " ♥ " if self._pulse(bed) else "", ink)
        body = canvas.part(1, 1, canvas.width - 2, canvas.height - 1)
        spare = max(0, body.height - _LINES)
        y = 0
        if (glyphs := numerals(rate.rjust(3), body.width, spare or body.height - 1)) is not None:
            margin = int(spare >= len(glyphs) + 2)
            body.picture(glyphs, ink, body.width - glyphs.shape[1], margin)
            y = len(glyphs) + 2 * margin
        name = rhythm_name(vitals) if vitals else bed.blindness(self.desk.now) or "Starting"
        body.right(body.width, y, name, ink if vitals else Ink.TECHNICAL)
        good = vitals is not None and vitals.quality is Quality.GOOD
        _line(body, y + 1, "PVC/min", str(bed.pvcs_a_minute()) if good else "--", Ink.STRONG)
        quality = QUALITIES[vitals.quality] if vitals else "--"
        _line(body, y + 2, "Signal", quality, Ink.TEXT if good else Ink.TECHNICAL)
        _counts(body.part(0, y + 3, body.width, body.height), bed)

    def _pulse(self, bed: BedState) -> bool:
        """The heart blinks when a beat is reported."""
        beat = bed.last_beat
        return beat is not None and bed.t - beat.at < _HEART_S and not bed.blindness(self.desk.now)


def _line(canvas: Canvas, y: int, name: str, value: str, ink: Ink) -> None:
    canvas.text(0, y, name, Ink.DIM)
    canvas.right(canvas.width, y, value, ink)


def _counts(canvas: Canvas, bed: BedState) -> None:
    """Write the beats of each class so far, as many to a line as fit."""
    x = y = 0
    for label in Label:
        count = bed.counts[label]
        text = str(count) if count < 10_000 else f"{count // 1000}k"
        if x + len(text) + 2 > canvas.width:
            x, y = 0, y + 1
        x = canvas.text(x, y, label, BEAT_INKS[label]) + 1
        x = canvas.text(x, y, text, Ink.TEXT) + 2
