"""The technical conditions of a signal that is missing: `no_data` and `lead_off`."""

from monitor.alarms.condition import Condition
from monitor.analysis.findings import FS, samples
from monitor.events import Quality

_BRIEF = {Quality.NO_DATA: samples(1.0), Quality.LEAD_OFF: samples(0.25)}
"""Through an outage shorter than this, the rate, the rhythm and active alarms stand."""
_RECOVERY = samples(1.0)
_UNBROKEN = samples(5.0)
"""It takes this much unbroken signal to see asystole."""
_MAX_BROKEN = samples(10.0)
_RAIL_HOLD_S = 1.5


class SignalLossRule:
    """Follows the outages of the signal. Unlike the other rules, it also runs during them."""

    def __init__(self, start: int) -> None:
        self._by_quality = {quality: Condition(quality.value) for quality in _BRIEF}
        self.conditions = tuple(self._by_quality.values())
        self.outage: Quality | None = None
        """What is wrong, during an outage."""
        self.shown: Quality | None = None
        """The condition that is present. It outlasts its outage a little."""
        self._since = self._shown_until = self._last_unbroken = start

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
                self._shown_until = index + _RECOVERY
            self._since = index
        self.outage = outage

    def check(self, now: int, *, at_rail: bool) -> None:
        """Bring the conditions up to date."""
        lost_at = self.lost_at
        unbroken = self.outage is None and now - self._since >= _UNBROKEN
        if lost_at is not None and now >= lost_at:
            self._show(self.outage)
        elif not unbroken and now - self._last_unbroken >= _MAX_BROKEN:
            self._show(Quality.NO_DATA, "The signal keeps breaking up")
        elif self.shown and self.outage is None and now >= self._shown_until:
            self._show(None)
        if at_rail:
            text = "Lead off: the signal sits at a rail"
            self._by_quality[Quality.LEAD_OFF].confirm(now / FS + _RAIL_HOLD_S, text)

    def _show(self, quality: Quality | None, text: str = "") -> None:
        if self.shown and self.shown is not quality:
            self._by_quality[self.shown].clear()
        self.shown = quality
        if quality:
            self._by_quality[quality].confirm(text=text)
