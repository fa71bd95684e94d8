"""The interface of the alarm rules, and what they are given."""

from collections.abc import Sequence
from typing import NamedTuple

from monitor.alarms.condition import Condition
from monitor.alarms.limits import Limits
from monitor.events import Label


class RuledBeat(NamedTuple):
    """A beat that has been given out, and how far the rules can rely on it."""

    t: float
    now_s: float
    """When its label became known, which is up to 1.4 s later."""
    label: Label
    rr_s: float | None
    paced: bool
    ventricular: float
    af: float
    """The beat network's probabilities that the beat is V, and that the rhythm is AF."""
    readable: bool
    """It can be classified, and the signal network can read the signal around it."""
    clean: bool
    """It is also surely a QRS complex, and no wave of VF. Only such beats resolve an alarm."""
    trusted: bool
    """Its interval runs between two readable beats, and nothing between them may be a beat."""
    disputed: bool
    """Pan-Tompkins and the signal network disagree about it, or about what came before it."""
    counted: bool
    """Its interval went into the heart rate."""


class Second(NamedTuple):
    """The signal network's mean probabilities for the last second that it has described."""

    now_s: float
    vf: float
    unreadable: float


class Rule:
    """Says whether its `conditions` are present, absent or unknown.

    A rule confirms a condition for some seconds at a time. One that is no longer confirmed becomes
    absent, or unknown if the signal is unreadable. A high condition becomes absent only after its
    rule has called `refute` for enough beats. A rule overrides the methods that it needs.
    """

    conditions: Sequence[Condition]

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        """Take the next beat."""

    def on_second(self, second: Second, limits: Limits) -> None:
        """Act on a whole second of signal."""

    def on_gap(self, now_s: float, limits: Limits) -> None:
        """Note that beats may have gone unseen, however briefly."""

    def on_signal_lost(self) -> None:
        """Note that a gap has lasted so long that the rhythm may have changed."""
