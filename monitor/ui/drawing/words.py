"""How rhythms and alarms are worded and lit."""

from monitor.events import Priority, Quality, Rhythm, Vitals
from monitor.ui.drawing.ink import Ink, alarm_ink
from monitor.ui.state.alerts import Alert
from monitor.ui.state.bed import BedState

MARKS = {Priority.HIGH: "***", Priority.MEDIUM: "**", Priority.LOW: "*", Priority.TECHNICAL: "!"}

FLASH_HZ = {Priority.HIGH: 2.0, Priority.MEDIUM: 0.6}

QUALITIES = {
    Quality.GOOD: "good",
    Quality.NOISY: "noisy",
    Quality.LEAD_OFF: "lead off",
    Quality.NO_DATA: "none",
}

_RHYTHMS = {
    Rhythm.REGULAR: "Regular rhythm",
    Rhythm.SVT: "SVT",
    Rhythm.AF: "Atrial fib",
    Rhythm.VT: "V-tach",
    Rhythm.VF: "V-fib",
}


def rhythm_name(vitals: Vitals) -> str:
    """Return the rhythm as a monitor names it."""
    return _RHYTHMS.get(vitals.rhythm, vitals.rhythm.capitalize())


def rate_text(vitals: Vitals | None) -> str:
    """Return the heart rate, or dashes."""
    return "---" if vitals is None or vitals.hr is None else str(vitals.hr)


def alarm_text(alert: Alert) -> str:
    """Return an alarm with the mark of its priority, so that colour is never the only sign."""
    text = alert.text.upper() if alert.priority is Priority.HIGH else alert.text
    return f"{MARKS[alert.priority]} {text}"


def alarm_state(alert: Alert) -> str:
    """Return where an alarm stands, in a word, or nothing if it is over."""
    if alert.active:
        return "acked" if alert.acknowledged else "active"
    return "latched" if alert.latched else ""


def flashing_ink(alert: Alert, now: float) -> Ink:
    """Return the ink of a standing alarm at this instant. Acknowledging ends the flashing."""
    hz = 0.0 if alert.acknowledged else FLASH_HZ.get(alert.priority, 0.0)
    return alarm_ink(alert.priority, lit=now * hz % 1 < 0.6)


def rate_ink(bed: BedState) -> Ink:
    """Return the colour of the worst high or medium condition that is present, else green."""
    for alert in bed.alerts.standing():
        if alert.active and alert.priority in (Priority.HIGH, Priority.MEDIUM):
            return alarm_ink(alert.priority)
    return Ink.RATE
