"""What a rule says about the condition behind one alarm."""

import math
from dataclasses import dataclass
from enum import Enum, auto


class Status(Enum):
    """Whether a condition holds."""

    PRESENT = auto()
    ABSENT = auto()
    UNKNOWN = auto()
    """The signal does not show whether it holds."""


@dataclass(slots=True)
class Condition:
    """A rule's finding, which the `AlarmManager` and other rules read. Times are the bed's."""

    name: str
    """Of the alarm, as in the catalog."""
    status: Status = Status.UNKNOWN
    text: str = ""
    """What was found when the condition began. Without it, the alarm shows its title."""
    until_s: float = -math.inf
    """The condition counts as present until then, so that it does not flicker."""
    occurred_s: float | None = None
    """When a momentary condition occurred. The manager reports that and resets it."""

    @property
    def present(self) -> bool:
        return self.status is Status.PRESENT

    def confirm(self, until_s: float = math.inf, text: str = "") -> None:
        """Say that the condition is present, and will count as such at least until `until_s`."""
        if self.status is not Status.PRESENT:
            self.status, self.text, self.until_s = Status.PRESENT, text, until_s
        elif until_s > self.until_s:
            self.until_s = until_s

    def clear(self, status: Status = Status.ABSENT) -> None:
        """Say that the condition is absent, or unknown, from now on."""
        self.status, self.until_s = status, -math.inf
