"""Asystole and pauses: time without a beat, in a signal that would show one."""

from collections import deque
from collections.abc import Sequence
from itertools import islice

from monitor.alarms.condition import Condition
from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, Tick
from monitor.analysis.rules.rule import Rule, RuledBeat
from monitor.analysis.rules.usual_beat import UsualBeat
from monitor.analysis.signal_inputs import LOOK_AHEAD, TICK
from monitor.analysis.signal_network import MIN_COMPLEX_PROBABILITY

MAX_HIDDEN_SHARE = 0.2
"""Of a stretch without beats, at most this much may be unreadable or VF."""
_MAX_HIDDEN_SHARE_OF_PAUSE = 0.15
_FLAT, _QUIET = 0.02, 0.2
"""Swings, against the usual QRS complex. A flat line is asystole whatever the networks say, and a
quiet one lets it go on after the signal network has forgotten how large a beat was."""
_MAX_DRIFT = 0.2
"""A line that drifts by more than this share of the usual QRS complex is not flat. An amplifier
drifts so after an overload."""
_RAIL_RANGE, _RAIL_DISTANCE, _RAIL_S = 0.04, 0.4, 1.4
"""A signal that stays within this range, this far from the baseline, sits at a rail."""
_ASYSTOLE_HOLD_S, _PAUSE_HOLD_S = 2.5, 2.0
"""Each condition is held for its own limit and this much more."""
_TICKS_A_SECOND = FS // TICK


class AsystoleRule(Rule):
    """Times the stretch since the last beat. Unlike the other rules, it acts on every tick."""

    def __init__(self, usual: UsualBeat, ticks: deque[Tick]) -> None:
        self._usual, self._ticks = usual, ticks
        self.asystole, self._pause = Condition("asystole"), Condition("pause")
        self.conditions = (self._pause, self.asystole)
        self.beatless_s = 0.0
        """How long the signal is known to have been without a beat."""
        self.at_rail = False
        self._since, self._since_beat, self._flat_ticks = 0, False, 0

    def count_from(self, index: int, *, beat: bool) -> None:
        """Count from a beat, or from the start of a stretch of signal."""
        self._since, self._since_beat = index, beat

    def on_tick(self, now: int, end: float, limits: Limits) -> bool:
        """Judge the signal up to the index `now` or `end`, and tell whether it is quiet."""
        latest, now_s = self._ticks[-1], min(now, end) / FS
        pending = latest.complex_pending > MIN_COMPLEX_PROBABILITY
        self.beatless_s = (min(now - LOOK_AHEAD - pending * TICK, end) - self._since) / FS
        size, level = self._usual.size, self._usual.level
        self._flat_ticks = self._flat_ticks + 1 if latest.swing < _FLAT * size else 0
        flat = (
            self._flat_ticks * TICK >= limits.asystole_s * FS + LOOK_AHEAD
            and _range(self._last(limits.asystole_s)) < _MAX_DRIFT * size
        )
        if self.beatless_s < min(limits.pause_s, _RAIL_S) and not (flat or self.at_rail):
            return False
        self.at_rail = self._is_at_rail(size, level)
        if self.at_rail:
            self.count_from(now - LOOK_AHEAD, beat=False)
            return True
        ticks = self._last(limits.asystole_s)
        quiet = self.asystole.unresolved and max(tick.swing for tick in ticks) < _QUIET * size
        if flat or (
            self.beatless_s >= limits.asystole_s and (quiet or _hidden(ticks) < MAX_HIDDEN_SHARE)
        ):
            self.asystole.confirm(now_s + limits.asystole_s + _ASYSTOLE_HOLD_S)
        if self.asystole.unresolved:
            if self._pause.present:
                self._pause.confirm(now_s + 1, value=self._pause.value)
        elif self._since_beat and self.beatless_s >= limits.pause_s:
            self._confirm_pause(now_s, self.beatless_s, limits)
        return True

    def on_detection(self, index: int, now_s: float, limits: Limits) -> None:
        """Take a beat that has no label yet. Its interval may just have passed a limit."""
        rr_s = (index - self._since) / FS
        if rr_s >= limits.asystole_s and _hidden(self._last(limits.asystole_s)) < MAX_HIDDEN_SHARE:
            self.asystole.confirm(now_s + limits.asystole_s + _ASYSTOLE_HOLD_S)
        elif rr_s >= limits.pause_s and self._since_beat and not self.asystole.unresolved:
            self._confirm_pause(now_s, rr_s, limits)
        self.count_from(index, beat=True)

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        if self.asystole.unresolved and beat.clean and self.asystole.refute():
            self.asystole.clear()

    def _confirm_pause(self, now_s: float, length_s: float, limits: Limits) -> None:
        if _hidden(self._last(length_s)) < _MAX_HIDDEN_SHARE_OF_PAUSE:
            text = f"Pause of {limits.pause_s:g} s or more"
            self._pause.confirm(now_s + limits.pause_s + _PAUSE_HOLD_S, text, length_s)

    def _is_at_rail(self, size: float, level: float) -> bool:
        ticks = self._last(_RAIL_S)
        distance = abs(min(tick.low for tick in ticks) - level)
        return _range(ticks) < _RAIL_RANGE * size and distance > _RAIL_DISTANCE * size

    def _last(self, seconds: float) -> list[Tick]:
        return list(islice(reversed(self._ticks), round(seconds * _TICKS_A_SECOND + 0.49)))


def _range(ticks: Sequence[Tick]) -> float:
    return max(tick.high for tick in ticks) - min(tick.low for tick in ticks)


def _hidden(ticks: Sequence[Tick]) -> float:
    return sum(tick.unreadable + tick.vf for tick in ticks) / len(ticks)
