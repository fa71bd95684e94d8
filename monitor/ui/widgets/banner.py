"""The worst alarm."""

from monitor.events import Priority
from monitor.ui.drawing.canvas import Canvas, width_of
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.words import alarm_state, alarm_text, flashing_ink
from monitor.ui.state.alerts import Alert
from monitor.ui.state.bed import BedState
from monitor.ui.state.desk import Page
from monitor.ui.widgets.panel import Panel

_Field = tuple[str, str, Ink]


class Banner(Panel):
    """Technical alarms have a field of their own, so that a patient's alarm never hides them."""

    def state(self) -> list[_Field]:
        desk = self.desk
        standing, beds = desk.beds.standing(), desk.beds.all
        if desk.page is Page.BED:
            standing, beds = [entry for entry in standing if entry[0] is desk.bed], desk.on_screen()
        technical = [entry for entry in standing if entry[1].priority is Priority.TECHNICAL]
        patient = [entry for entry in standing if entry[1].priority is not Priority.TECHNICAL]
        fields = [self._field(found, len(beds) > 1) for found in (patient, technical) if found]
        blind = [reason for bed in beds if (reason := bed.blindness(desk.now))]
        if len(blind) == len(beds) and not technical:
            reason = blind[0].lower() if len(set(blind)) == 1 else "no signal"
            fields.append((f"Not monitoring: {reason}", "", Ink.TECHNICAL))
        return fields or [("No alarms", "", Ink.DIM)]

    def paint(self, canvas: Canvas) -> None:
        fields = self.state()
        second = min(width_of("".join(fields[-1][:2])) + 4, canvas.width * 2 // 5)
        edges = [0, canvas.width - second, canvas.width] if len(fields) > 1 else [0, canvas.width]
        for (text, note, ink), start, stop in zip(fields, edges, edges[1:], strict=False):
            part = canvas.part(start, 0, stop - start, canvas.height)
            part.fill(ink)
            width = min(width_of(text), max(part.width - 2 - width_of(note), part.width // 2))
            x = max(1, (part.width - width - width_of(note)) // 2)
            y = (part.height - 1) // 2
            part.text(part.text(x, y, text, ink, width), y, note, ink)

    def _field(self, found: list[tuple[BedState, Alert]], named: bool) -> _Field:
        bed, alert = found[0]
        text = alarm_text(alert) + (f" · {bed.name}" if named else "")
        state = alarm_state(alert)
        note = f"  ({state})" if state in ("acked", "latched") else ""
        note += f"  +{len(found) - 1} more" if len(found) > 1 else ""
        return text, note, flashing_ink(alert, self.desk.now)
