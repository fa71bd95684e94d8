"""Bradycardia and tachycardia, plain and extreme."""

from monitor.alarms.condition import Condition
from monitor.alarms.limits import Limits
from monitor.analysis.rules.heart_rate import HeartRate
from monitor.analysis.rules.rule import Rule, RuledBeat

_SLOW, _FAST = -1, 1

# These were tuned on the ICU alarms and on simulated rates that hover at a limit.
_HOLD_S = 4.0
_NEAR_SHARE, _NEAR_HOLD_S, _MARGIN_SHARE = 0.15, 12.0, 0.04
"""While the rate is within the first share of its limit, the condition lasts until so many seconds
after the rate was last within the second."""
_MAX_RR_RATIO = 1.4
"""One pause is not bradycardia, so it counts as at most this many intervals at the limit."""


class RateRule(Rule):
    """Compares the heart rate with its four limits."""

    def __init__(self, heart_rate: HeartRate) -> None:
        self._heart_rate = heart_rate
        self.conditions = tuple(
            map(Condition, ("brady", "tachy", "extreme_tachy", "extreme_brady"))
        )
        self._near_until_s: dict[tuple[str, float], float] = {}
        """By the condition's name and its limit, so that a new limit takes effect at once."""

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        now_s, (brady, tachy, extreme_tachy, extreme_brady) = beat.now_s, self.conditions
        bpm, intervals = self._heart_rate.bpm(now_s), self._heart_rate.intervals_s
        if not beat.counted or bpm is None:
            return
        self._compare(brady, now_s, bpm, limits.brady_bpm, _SLOW)
        self._compare(tachy, now_s, bpm, limits.tachy_bpm, _FAST)
        # One missed, false or ectopic beat must not hide an extreme rate, so the intervals that
        # speak most against it are left out: 2 of 16 fast ones, or 1 of 4 slow ones.
        # After a gap, one that is still unresolved goes by the intervals that there are.
        count, limit = limits.extreme_tachy_beats - 1, limits.extreme_tachy_bpm
        if len(intervals) >= count or extreme_tachy.unresolved:
            count = min(count, len(intervals))
            fast = sorted(intervals[-count:])[: count - count // 8]
            self._compare(extreme_tachy, now_s, 60 * len(fast) / sum(fast), limit, _FAST)
        count, limit = limits.extreme_brady_beats - 1, limits.extreme_brady_bpm
        if len(intervals) >= count or extreme_brady.unresolved:
            count = min(count, len(intervals))
            slow = sorted(intervals[-count:])[count // 4 :]
            slow[-1] = min(slow[-1], max(slow[-2], _MAX_RR_RATIO * 60 / limit))
            self._compare(extreme_brady, now_s, 60 * len(slow) / sum(slow), limit, _SLOW)

    def _compare(
        self, condition: Condition, now_s: float, bpm: float, limit: float, side: int
    ) -> None:
        excess, key = side * (bpm - limit), (condition.name, limit)
        if excess < 0 and not condition.unresolved:
            return
        if excess > -_MARGIN_SHARE * limit:
            self._near_until_s[key] = now_s + _NEAR_HOLD_S
        condition.refute()  # Unless the beat confirms it below.
        latest = self._heart_rate.intervals_s[-4:]
        if condition.present:
            near = side * (60 * len(latest) / sum(latest) - limit) > -_NEAR_SHARE * limit
            if (excess > 0 and side == _SLOW) or (near and now_s < self._near_until_s.get(key, 0)):
                condition.confirm(now_s + _HOLD_S + (latest[-1] if side == _SLOW else 0), value=bpm)
        elif excess >= 0.5:  # The rate as shown, which is rounded, is past the limit.
            text = f"Heart rate {bpm:.0f} {'>' if side == _FAST else '<'} {limit:g}"
            condition.confirm(now_s + _HOLD_S + latest[-1], text, bpm)
