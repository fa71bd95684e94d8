"""The technical conditions of a signal that arrives, but from which no rhythm can be read."""

from collections import deque
from collections.abc import Sequence

from monitor.alarms.condition import MAX_UNKNOWN_S, Condition
from monitor.alarms.limits import Limits
from monitor.analysis.rules.asystole import AsystoleRule
from monitor.analysis.rules.rule import Rule, RuledBeat, Second

SECONDS = 6
START_SHARE, CONTINUE_SHARE = 0.25, 0.125
"""Of the last seconds, the share that must be unreadable. It was tuned on hand-held recordings."""
_MAX_UNCOUNTED_S = 8.0
"""After this long with beats but no interval to rely on, the monitor is blind."""
_MAX_DISPUTED_S = 6.0
_HOLD_S = 1.5


class NoiseRule(Rule):
    """Finds `noise`, or `low_signal` if no beat has been seen yet."""

    def __init__(self, asystole: AsystoleRule, high: Sequence[Condition]) -> None:
        self._asystole, self._high = asystole, high
        self._lethal = [each for each in high if each.name in ("asystole", "vf", "vt")]
        self.noise, self.low_signal = Condition("noise"), Condition("low_signal")
        self.conditions = (self.noise, self.low_signal)
        self.has_seen_beats = False
        self._unreadable: deque[float] = deque(maxlen=SECONDS)
        self._uncounted_s = self._disputed_s = 0.0

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        self.has_seen_beats |= beat.trusted and beat.clean
        rr_s = min(beat.rr_s or 0, 2.0)
        self._uncounted_s = 0.0 if beat.counted else self._uncounted_s + rr_s
        change_s = rr_s if beat.disputed else -2 * rr_s
        self._disputed_s = min(max(0, self._disputed_s + change_s), 1.5 * _MAX_DISPUTED_S)

    def on_second(self, second: Second, limits: Limits) -> None:
        now_s, until_s = second.now_s, second.now_s + _HOLD_S
        if any(each.present and each.until_s > now_s + 2.5 for each in self._lethal):
            self.on_signal_lost()
            return
        self._unreadable.append(second.unreadable)
        share = sum(self._unreadable) / SECONDS
        blind = (
            self._asystole.beatless_s > limits.asystole_s + 1
            or self._uncounted_s > _MAX_UNCOUNTED_S
        )
        # A high alarm that ends without evidence must find a technical alarm in its place.
        blind |= any(
            each.unresolved and abs(now_s - each.until_s - MAX_UNKNOWN_S) <= 1
            for each in self._high
        )
        if share > (CONTINUE_SHARE if self.noise.present else START_SHARE):
            self.noise.confirm(until_s)
        elif self._disputed_s > _MAX_DISPUTED_S:
            self.noise.confirm(until_s, "The beats cannot be counted with certainty")
        elif blind:
            self.noise.confirm(until_s, "No beats can be made out")
        empty = self.low_signal.present or self._asystole.beatless_s > limits.asystole_s
        if empty and not self.has_seen_beats:
            text = "No QRS complex has been seen: check the patient and the electrodes"
            self.low_signal.confirm(until_s, text)

    def on_signal_lost(self) -> None:
        self._unreadable.clear()
        self._uncounted_s = self._disputed_s = 0.0
