"""The roles that a character can have. The style sheet says how each looks."""

from enum import IntEnum

from monitor.events import Label, Priority


class Ink(IntEnum):
    """Styled by the rule ``.ink--NAME``, in lower case and with hyphens."""

    TEXT = 0
    DIM = 1
    RULE = 2
    STRONG = 3
    TRACE = 4
    RATE = 5
    BEAT_S = 6
    BEAT_V = 7
    BEAT_F = 8
    BEAT_Q = 9
    BAR = 10
    BAR_STRONG = 11
    TAG = 12
    SELECTED = 13
    HIGH = 14
    MEDIUM = 15
    LOW = 16
    TECHNICAL = 17
    HIGH_LIT = 18
    MEDIUM_LIT = 19
    LOW_LIT = 20
    TECHNICAL_LIT = 21

    @property
    def css_class(self) -> str:
        """The name of this ink in the style sheet."""
        return "ink--" + self.name.lower().replace("_", "-")


BEAT_INKS = {
    Label.N: Ink.DIM,
    Label.S: Ink.BEAT_S,
    Label.V: Ink.BEAT_V,
    Label.F: Ink.BEAT_F,
    Label.Q: Ink.BEAT_Q,
}


def alarm_ink(priority: Priority, lit: bool = False) -> Ink:
    """Return the colour of a priority: as text, or when `lit` as a filled band."""
    return Ink[priority.name + "_LIT" * lit]
