"""The worst alarm."""

from typing import NamedTuple

from monitor.events import Priority
from monitor.ui.drawing.canvas import Canvas, shortened, width_of
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.words import alarm_note, current_alarm_text, flashing_ink
from monitor.ui.state.alerts import AlertRow
from monitor.ui.state.bed import BedState
from monitor.ui.state.dashboard import Page
from monitor.ui.widgets.panel import Panel

_Found = list[tuple[BedState, AlertRow]]
_OTHER = "OTHER BED: "


class _Message(NamedTuple):
    text: str
    ink: Ink


class Banner(Panel):
    """Technical alarms have a field of their own, so that a patient's alarm never hides them.

    While a bed is open, a worse alarm at another bed takes its place.
    """

    def snapshot(self) -> list[_Message]:
        state, width = self.state, self.app.size.width
        current, beds = state.beds.current(), state.beds.all
        elsewhere: _Found = []
        if state.page is Page.BED:
            elsewhere = [(b, a) for b, a in current if b is not state.bed and not a.momentary]
            current, beds = [entry for entry in current if entry[0] is state.bed], state.on_screen()
        technical = [entry for entry in current if entry[1].priority is Priority.TECHNICAL]
        patient = [entry for entry in current if entry[1].priority is not Priority.TECHNICAL]
        worse = [entry for entry in elsewhere if _outranks(entry[1], patient)]
        named, fields = len(beds) > 1, []
        if technical:
            shared = patient or worse
            fields.append(self._field(technical, named, width * 2 // 5 if shared else width))
        elif all(bed.idle_reason(state.now) for bed in beds):
            reasons = {str(bed.idle_reason(state.now)).lower() for bed in beds}
            reason = reasons.pop() if len(reasons) == 1 else "no signal"
            fields.append(_Message(f"Not monitoring: {reason}", Ink.TECHNICAL_BAR))
        room = width - sum(_width(field, width) for field in fields)
        if worse:
            text, ink = self._field(worse, True, room - len(_OTHER))
            fields.insert(0, _Message(_OTHER + text, ink))
        elif patient:
            fields.insert(0, self._field(patient, named, room))
        quiet = (
            _Message("No alarms at this bed", Ink.BAR)
            if elsewhere
            else _Message("No alarms", Ink.CALM)
        )
        return fields or [quiet]

    def paint(self, canvas: Canvas) -> None:
        stop = canvas.width
        fields = self.snapshot()
        for field in reversed(fields):
            start = 0 if field is fields[0] else stop - _width(field, canvas.width)
            part = canvas.part(start, 0, stop - start, canvas.height)
            part.fill(field.ink)
            part.centre((part.height - 1) // 2, field.text, field.ink)
            stop = start

    def _field(self, found: _Found, named: bool, room: int) -> _Message:
        bed, alert = found[0]
        where = f" · {shortened(bed.name, room // 3)}" if named else ""
        more = sum(not other.momentary for _, other in found[1:])
        for others in f"  +{more} more", f" +{more}":
            rest = where + alarm_note(alert) + (others if more else "")
            text = current_alarm_text(alert, room - 2 - width_of(rest)) + rest
            if width_of(text) <= room - 2:
                break
        return _Message(text, flashing_ink(alert, self.state.now))


def _outranks(alert: AlertRow, own: _Found) -> bool:
    """Say whether another bed's alarm needs the banner more than those of the open bed."""
    above = {Priority.HIGH: (Priority.HIGH,), Priority.MEDIUM: (Priority.HIGH, Priority.MEDIUM)}
    if alert.acknowledged or alert.priority not in above:
        return False
    return not any(
        mine.priority in above[alert.priority] and not mine.acknowledged for _, mine in own
    )


def _width(field: _Message, whole: int) -> int:
    return min(width_of(field.text) + 4, whole * 2 // 5)
