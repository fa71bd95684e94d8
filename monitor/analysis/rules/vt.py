"""Ventricular tachycardia."""

from collections import deque

from monitor.alarms.condition import Condition
from monitor.alarms.limits import MAX_BEATS, Limits
from monitor.analysis.rules.rule import Rule, RuledBeat
from monitor.events import Label

MIN_PROBABILITY, MIN_MEAN_PROBABILITY = 0.15, 0.5
"""Each beat of a run must be V with the first probability, and on average with the second. One
doubtful beat, as the first of a run often is, then does not hide it."""
_HOLD_S = 4.0


class VtRule(Rule):
    """Finds `vt`: enough ventricular beats in a row, at a rate above the limit."""

    def __init__(self, vf: Condition) -> None:
        self.vt, self._vf = Condition("vt"), vf
        self.conditions = (self.vt,)
        self._run: deque[RuledBeat] = deque(maxlen=MAX_BEATS)

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        vt = self.vt
        if beat.ventricular > MIN_PROBABILITY:
            self._run.append(beat)
        else:
            self._run.clear()
        # A VT that has not been resolved goes on with fewer beats than it takes to begin one.
        count = 3 if vt.unresolved else limits.vt_beats
        run = list(self._run)[-count:]
        if (
            len(run) == count
            and sum(each.ventricular for each in run) > MIN_MEAN_PROBABILITY * count
        ):
            bpm = 60 * (count - 1) / (beat.t - run[0].t)
            readable = 2 * sum(each.readable for each in run) > count
            if bpm > limits.vt_bpm and readable and not self._vf.present:
                vt.confirm(beat.now_s + _HOLD_S, f"Ventricular tachycardia at {bpm:.0f} bpm")
                return
        if (
            beat.clean
            and beat.rr_s
            and (beat.label is not Label.V or beat.rr_s * limits.vt_bpm >= 60)
        ):
            vt.refute()

    def on_gap(self, now_s: float, limits: Limits) -> None:
        self._run.clear()
