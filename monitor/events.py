"""The events that the monitor emits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, ClassVar

EVENT_FORMAT = 1
"""Version of the JSON form of events, written to each as ``v``."""


class Label(StrEnum):
    """The AAMI beat classes."""

    N = "N"
    """Normal, or conducted with bundle branch block."""
    S = "S"
    """Supraventricular ectopic."""
    V = "V"
    """Ventricular ectopic."""
    F = "F"
    """Fusion of a ventricular and a normal beat."""
    Q = "Q"
    """Paced or unclassifiable."""


class Priority(StrEnum):
    """How urgent an alarm is."""

    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"
    TECHNICAL = "technical"


class AlarmState(StrEnum):
    """What happened to an alarm."""

    START = "start"
    END = "end"
    ACK = "ack"
    ONCE = "once"


class EndReason(StrEnum):
    """Why an alarm ended. Only the first says anything about the patient."""

    RESOLVED = "resolved"
    """The condition was seen to be over."""
    UNREADABLE = "unreadable"
    SIGNAL_LOST = "signal_lost"
    STOPPED = "stopped"
    """Monitoring ended."""


class Rhythm(StrEnum):
    """The name of the current rhythm."""

    REGULAR = "regular"
    IRREGULAR = "irregular"
    BRADYCARDIA = "bradycardia"
    TACHYCARDIA = "tachycardia"
    BIGEMINY = "bigeminy"
    TRIGEMINY = "trigeminy"
    SVT = "svt"
    AF = "af"
    VT = "vt"
    VF = "vf"
    ASYSTOLE = "asystole"
    PACED = "paced"
    LEARNING = "learning"
    UNREADABLE = "unreadable"


class Quality(StrEnum):
    """How far the signal can be trusted."""

    GOOD = "good"
    NOISY = "noisy"
    LEAD_OFF = "lead_off"
    NO_DATA = "no_data"


@dataclass(frozen=True, slots=True)
class _Event:
    type: ClassVar[str]

    bed: str
    t: float
    """Seconds of signal since the bed's first sample, gaps included."""
    at: float
    """Seconds of signal that had arrived when the event was emitted."""

    def to_dict(self) -> dict[str, Any]:
        """Return the event in its JSON form."""
        fields: dict[str, Any] = {name: getattr(self, name) for name in self.__match_args__}
        return {"type": self.type, **fields, "v": EVENT_FORMAT}


@dataclass(frozen=True, slots=True)
class Beat(_Event):
    """One heart beat, with `t` at its R peak. A beat is never revised."""

    type: ClassVar[str] = "beat"

    label: Label
    p: float
    """The model's probability for `label`."""
    rr: float | None
    """Seconds since the previous beat; None for the first beat, and the first after a gap."""
    probabilities: Sequence[float] = field(default=(), kw_only=True, compare=False, repr=False)
    """Of N, S, V, F and Q, for the dashboard. Not in the JSON form, and not a stable interface."""


@dataclass(frozen=True, slots=True)
class Alarm(_Event):
    """A change in an alarm. The start, acknowledgement and end of one episode share an `id`."""

    type: ClassVar[str] = "alarm"

    id: str
    name: str
    priority: Priority
    text: str
    state: AlarmState
    reason: EndReason | None = None
    """Only an end has one."""
    repeat: bool = False
    """The bed has lately had this alarm, and it is no worse. All events of one `id` agree."""

    def to_dict(self) -> dict[str, Any]:
        fields = _Event.to_dict(self)
        if self.reason is None:
            del fields["reason"]
        return fields


@dataclass(frozen=True, slots=True)
class Vitals(_Event):
    """The state of the patient, once a second."""

    type: ClassVar[str] = "vitals"

    hr: int | None
    """Beats a minute, or None where no rate can be given."""
    rhythm: Rhythm
    quality: Quality
    pr_ms: int | None = None
    """This and the other intervals are those of recent usual beats, or None if they are unsure."""
    qrs_ms: int | None = None
    qt_ms: int | None = None
    qtc_ms: int | None = None
    """QT corrected for the rate by Fridericia's formula."""
    rmssd_ms: float | None = None
    """Variability of the normal-to-normal intervals of the last minute."""


Event = Beat | Alarm | Vitals
