"""One bed in the ward."""

from monitor.events import Label
from monitor.ui.drawing import ecg
from monitor.ui.drawing.canvas import Canvas, shortened, width_of
from monitor.ui.drawing.digits import numerals
from monitor.ui.drawing.ecg import Axis
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.words import (
    alarm_note,
    flashing_ink,
    pvc_text,
    rate_ink,
    rate_text,
    rhythm_name,
    standing_text,
    value_ink,
)
from monitor.ui.state.bed import BedState
from monitor.ui.state.view import scale_for

_SECONDS = 4.0
_WIDE = 50
_TALL = 8
_ALARM_ROOM = 20


def draw_tile(canvas: Canvas, bed: BedState, selected: bool, now: float) -> None:
    """Draw the name and the worst alarm on the top row, over the trace and the rate."""
    side = 5 if canvas.width < _WIDE else 14 if canvas.height < _TALL else 23
    _draw_head(canvas.part(0, 0, canvas.width, 1), bed, selected, now)
    _draw_trace(canvas.part(1, 1, canvas.width - side - 1, canvas.height), bed, now)
    _draw_numbers(canvas.part(canvas.width - side + 1, 1, side - 2, canvas.height), bed, now)


def _draw_head(canvas: Canvas, bed: BedState, selected: bool, now: float) -> None:
    standing, vitals = bed.alerts.standing(), bed.vitals(now)
    bar = flashing_ink(standing[0], now) if standing else Ink.BAR
    canvas.fill(bar)
    name = shortened(bed.name, max(canvas.width // 3, canvas.width - 2 * _ALARM_ROOM))
    head = f"{'>' if selected else ' '}{name} "
    x = canvas.text(0, 0, head, Ink.SELECTED if selected else Ink.BAR_STRONG)
    if bed.simulated:
        x = canvas.text(x, 0, "SIM ", Ink.SELECTED if selected else Ink.BAR_DIM)
    state = rhythm_name(bed, vitals) if vitals else ""
    if standing:
        note = alarm_note(standing[0])
        state = standing_text(standing[0], canvas.width - x - 2 - len(note)) + note
    canvas.text(max(x + 1, canvas.width - 1 - width_of(state)), 0, state, bar)


def _draw_trace(canvas: Canvas, bed: BedState, now: float) -> None:
    blind = bed.blindness(now)
    axis = Axis.ending(bed.edge(now), scale_for(canvas.width, _SECONDS), canvas.width)
    top = int(canvas.height > 4)
    trace = canvas.part(0, top, canvas.width, canvas.height)
    ecg.draw_trace(trace, bed.history, axis, bed.gain.window, Ink.DIM if blind else Ink.TRACE)
    beats = bed.history.beats(axis.start, axis.stop)
    ecg.draw_labels(canvas, 0, [beat for beat in beats if top or beat[1] is not Label.N], axis)
    if blind:
        canvas.centre(canvas.height // 2, f" {blind.upper()} ", Ink.TECHNICAL_LIT)


def _draw_numbers(canvas: Canvas, bed: BedState, now: float) -> None:
    vitals = bed.vitals(now)
    rate, ink = rate_text(vitals), rate_ink(bed, vitals)
    glyphs = numerals(rate.rjust(3), canvas.width, canvas.height - 1)
    if glyphs is None:
        canvas.right(canvas.width, 0, "HR", Ink.DIM)
        canvas.right(canvas.width, 1, rate, ink)
        return
    canvas.picture(glyphs, ink, canvas.width - glyphs.shape[1])
    y = len(glyphs) + (canvas.height > len(glyphs) + 2)
    canvas.right(canvas.width, y, f"HR {rate}", Ink.DIM)
    ink = value_ink(bed, {"pvc_rate"}, Ink.DIM)
    canvas.right(canvas.width, y + 1, f"PVC/min {pvc_text(bed, vitals)}", ink)
