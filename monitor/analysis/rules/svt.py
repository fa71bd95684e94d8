"""Supraventricular tachycardia: a fast run of S beats."""

from collections import deque

from monitor.alarms.condition import Condition
from monitor.alarms.limits import MAX_BEATS, Limits
from monitor.analysis.rules.rule import Rule, RuledBeat
from monitor.events import Label

_END_SHARE = 0.92
"""The condition lasts while the rate is above this share of the limit."""
_HOLD_S = 3.0


class SvtRule(Rule):
    """Finds `svt`. Once it has begun, it lasts while the rate does, also if the beats become N."""

    def __init__(self, af: Condition) -> None:
        self._af, self._svt = af, Condition("svt")
        self.conditions = (self._svt,)
        self._times_s: deque[float] = deque(maxlen=MAX_BEATS)
        """Of the latest N and S beats in a row."""
        self._run = 0

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        times, count = self._times_s, limits.svt_beats
        if beat.label not in (Label.N, Label.S):
            self.on_gap(beat.now_s, limits)
            return
        times.append(beat.t)
        self._run = self._run + 1 if beat.label is Label.S else 0
        bpm = 60 * (count - 1) / (times[-1] - times[-count]) if len(times) >= count else 0
        goes_on = self._svt.present and bpm >= _END_SHARE * limits.svt_bpm and not self._af.present
        if goes_on or (self._run >= count and bpm > limits.svt_bpm):
            self._svt.confirm(beat.now_s + _HOLD_S, f"SVT at {bpm:.0f} bpm", bpm)

    def on_gap(self, now_s: float, limits: Limits) -> None:
        self._times_s.clear()
        self._run = 0
