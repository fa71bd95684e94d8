"""One bed in the ward."""

from monitor.ui.drawing import ecg
from monitor.ui.drawing.canvas import Canvas, width_of
from monitor.ui.drawing.digits import numerals
from monitor.ui.drawing.ecg import Axis
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.words import alarm_text, flashing_ink, rate_ink, rate_text, rhythm_name
from monitor.ui.state.bed import BedState

_WIDE = 56
_TALL = 9


def draw_tile(canvas: Canvas, bed: BedState, selected: bool, now: float) -> None:
    """Draw the name and the worst alarm on the top row, over the trace and the rate."""
    vitals, blind = bed.vitals(now), bed.blindness(now)
    rate, ink = rate_text(vitals), rate_ink(bed)
    side = 4 if canvas.width < _WIDE else 13 if canvas.height < _TALL else 19
    body = canvas.part(0, 1, canvas.width - side, canvas.height - 1)
    per_dot = 18 if body.width < _WIDE else 12
    axis = Axis.ending(bed.edge(now), per_dot, body.width)
    top = int(body.height >= 4)
    trace = body.part(0, top, body.width, body.height)
    ecg.draw_trace(trace, bed.history, axis, bed.gain.window, Ink.DIM if blind else Ink.TRACE)
    beats = bed.history.beats(axis.start, axis.stop)
    ecg.draw_labels(body, 0, [beat for beat in beats if top or beat[1] != "N"], axis)
    if blind:
        body.centre(body.height // 2, f" {blind.upper()} ", Ink.TECHNICAL_LIT)

    canvas.right(canvas.width, 1, f"HR {rate}" if side > 4 else "HR", Ink.DIM)
    if (glyphs := numerals(rate.rjust(3), side - 2, canvas.height - 2)) is None:
        canvas.right(canvas.width, 2, rate, ink)
    else:
        canvas.picture(glyphs, ink, canvas.width - glyphs.shape[1], 2)

    standing = bed.alerts.standing()
    state = alarm_text(standing[0]) if standing else rhythm_name(vitals) if vitals else ""
    bar = flashing_ink(standing[0], now) if standing else Ink.BAR
    canvas.part(0, 0, canvas.width, 1).fill(bar)
    name_ink = Ink.SELECTED if selected else Ink.BAR_STRONG
    x = canvas.text(0, 0, ">" if selected else " ", name_ink)
    x = canvas.text(x, 0, bed.name, name_ink, max(canvas.width // 3, canvas.width - 32))
    x = canvas.text(x, 0, " ", name_ink)
    if bed.simulated:
        x = canvas.text(x, 0, "SIM", Ink.TAG)
    x = max(x + 1, canvas.width - 1 - width_of(state))
    canvas.text(x, 0, state, bar)
