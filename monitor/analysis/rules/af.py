"""Atrial fibrillation."""

from monitor.alarms.condition import Condition
from monitor.alarms.limits import Limits
from monitor.analysis.rules.rule import Rule, RuledBeat

START_PROBABILITY, END_PROBABILITY = 0.85, 0.1
WEIGHT = 0.15
"""Of each beat's probability in the running mean, which starts at 0."""
_HOLD_S = 4.0


class AfRule(Rule):
    """Finds `af` when the beat network has seen it for some beats."""

    def __init__(self) -> None:
        self.af = Condition("af")
        self.conditions = (self.af,)
        self._mean = 0.0

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        if beat.readable:
            self._mean += WEIGHT * (beat.af - self._mean)
        if self._mean > (END_PROBABILITY if self.af.unresolved else START_PROBABILITY):
            self.af.confirm(beat.now_s + _HOLD_S)

    def on_signal_lost(self) -> None:
        self._mean = 0.0
