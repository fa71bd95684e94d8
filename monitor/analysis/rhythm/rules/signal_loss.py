"""The technical conditions of a signal that is missing: `no_data` and `lead_off`."""

from dataclasses import dataclass

from monitor.alarms.condition import Condition
from monitor.analysis.findings import samples
from monitor.analysis.rhythm.baseline import BaselineState
from monitor.analysis.rhythm.rule import RhythmState, Rule
from monitor.events import Quality


@dataclass(frozen=True)
class SignalLossSettings:
    """These are design choices, and were not tuned on data."""

    brief_no_data_s: float = 1.0
    brief_lead_off_s: float = 0.25
    """Through an outage shorter than these, the rate, the rhythm and active alarms stand."""
    recovery_s: float = 1.0
    unbroken_s: float = 5.0
    """It takes this much unbroken signal to see asystole."""
    max_broken_s: float = 10.0
    rail_hold_s: float = 1.5


_SETTINGS = SignalLossSettings()
_BRIEF = {
    Quality.NO_DATA: samples(_SETTINGS.brief_no_data_s),
    Quality.LEAD_OFF: samples(_SETTINGS.brief_lead_off_s),
}
_UNBROKEN = samples(_SETTINGS.unbroken_s)


class SignalLossRule(Rule):
    """Follows the outages of the signal. Unlike the other rules, it also runs during them."""

    def __init__(self, state: RhythmState) -> None:
        self._state = state
        self._by_quality = {quality: Condition(quality.value) for quality in _BRIEF}
        self.conditions = tuple(self._by_quality.values())
        self.outage: Quality | None = None
        """What is wrong, during an outage."""
        self.shown: Quality | None = None
        """The condition that is present. It outlasts its outage a little."""
        self._since = self._shown_until = self._last_unbroken = state.now

    @property
    def lost_at(self) -> int | None:
        """During an outage, the index from which it is no longer a brief one."""
        return None if self.outage is None else self._since + _BRIEF[self.outage]

    def change(self, index: int, outage: Quality | None) -> None:
        """Note what the input is from `index` on."""
        if (self.outage is None) != (outage is None):
            if outage and index - self._since >= _UNBROKEN:
                self._last_unbroken = index
            elif self.shown and self.lost_at is not None and index >= self.lost_at:
                self._last_unbroken = index
                self._shown_until = index + samples(_SETTINGS.recovery_s)
            self._since = index
        self.outage = outage

    def check(self) -> None:
        """Bring the conditions up to date."""
        now, lost_at = self._state.now, self.lost_at
        unbroken = self.outage is None and now - self._since >= _UNBROKEN
        if lost_at is not None and now >= lost_at:
            self._show(self.outage)
        elif not unbroken and now - self._last_unbroken >= samples(_SETTINGS.max_broken_s):
            self._show(Quality.NO_DATA, "The signal keeps breaking up")
        elif self.shown and self.outage is None and now >= self._shown_until:
            self._show(None)

    def on_second(self) -> None:
        if self._state.baseline_state is BaselineState.RAIL:
            until_s = self._state.t + _SETTINGS.rail_hold_s
            self._by_quality[Quality.LEAD_OFF].confirm(
                until_s, "Lead off: the signal sits at a rail"
            )

    on_signal_lost = check

    def _show(self, quality: Quality | None, text: str = "") -> None:
        if self.shown and self.shown is not quality:
            self._by_quality[self.shown].clear()
        self.shown = quality
        if quality:
            self._by_quality[quality].confirm(text=text)
