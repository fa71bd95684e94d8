"""What a hook is: where it delivers, and which alarms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from monitor.events import Alarm, AlarmState


@dataclass(frozen=True, slots=True)
class HookSpec:
    """One checked hook. Only `target` holds secrets, and it is never shown."""

    kind: str
    """``command``, ``webhook``, ``python`` or ``apprise``."""
    target: Mapping[str, Any] = field(repr=False)
    timeout: float
    """Seconds that one attempt may take."""
    retries: int
    label: str = ""
    priorities: frozenset[str] = frozenset()
    names: frozenset[str] = frozenset()
    states: frozenset[str] = frozenset(AlarmState)
    min_interval: float = 0.0

    def selects(self, alarm: Alarm) -> bool:
        """Tell whether the alarm has one of the priorities or names; with neither set, all do."""
        if not self.priorities and not self.names:
            return True
        return alarm.priority in self.priorities or alarm.name in self.names


def labels(specs: Sequence[HookSpec]) -> list[str]:
    """Return what to call each hook in messages: its label, or else its kind and number."""
    return [
        spec.label or (f"{spec.kind} hook {number}" if len(specs) > 1 else f"{spec.kind} hook")
        for number, spec in enumerate(specs, 1)
    ]
