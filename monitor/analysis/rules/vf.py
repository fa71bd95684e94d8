"""VF and ventricular flutter, which have no beats to count."""

from collections import deque
from statistics import fmean

from monitor.alarms.condition import Condition
from monitor.alarms.limits import Limits
from monitor.analysis.rules.rule import Rule, RuledBeat, Second

START_PROBABILITY, CONTINUE_PROBABILITY = 0.4, 0.3
"""The mean must pass the higher one to start the alarm, and every second must pass the lower."""
_HOLD_S = 4.0


class VfRule(Rule):
    """Finds `vf` when the signal network has seen it for the limit's number of seconds."""

    def __init__(self) -> None:
        self.vf = Condition("vf")
        self.conditions = (self.vf,)
        self._recent: deque[float] = deque(maxlen=10)

    @property
    def fibrillating(self) -> bool:
        """What the detector finds now are waves of VF, not beats."""
        return self.vf.present and bool(self._recent) and self._recent[-1] > CONTINUE_PROBABILITY

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        if beat.clean:
            self.vf.refute()

    def on_second(self, second: Second, limits: Limits) -> None:
        self._recent.append(second.vf)
        if second.vf > CONTINUE_PROBABILITY:
            seconds = round(limits.vf_s)
            last = [p for p in list(self._recent)[-seconds:] if p > CONTINUE_PROBABILITY]
            if self.vf.unresolved or (len(last) == seconds and fmean(last) > START_PROBABILITY):
                self.vf.confirm(second.now_s + _HOLD_S)

    def on_signal_lost(self) -> None:
        self._recent.clear()
