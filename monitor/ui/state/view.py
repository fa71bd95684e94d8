"""How the user has chosen to look at one bed."""

from dataclasses import dataclass

from monitor.analysis.findings import FS
from monitor.ui.state.alerts import Alert
from monitor.ui.state.reference import Reference

SCALES = (3, 6, 9, 12, 18, 24, 36, 72)
"""Samples at 360 Hz in a column of dots."""

_USUAL = SCALES.index(9)
_MOST_ZOOM = 8


def scale_for(width: int, seconds: float) -> int:
    """Return the finest of the usual scales at which `width` cells hold `seconds`."""
    return next((n for n in SCALES[_USUAL:] if 2 * width * n >= seconds * FS), SCALES[-1])


@dataclass(slots=True)
class Review:
    """A stretch of the past that is held on the screen."""

    t: float
    place: float
    """Where across the strip `t` is: 0 on the left, 1 on the right."""
    alert: Alert | None = None
    mark: float | None = None
    """The moment of the alert that is being looked at."""
    span: float = 5.0
    """The seconds that the strip held when it was last drawn."""


@dataclass(slots=True)
class View:
    """Gain and time scale are steps away from what the monitor would choose."""

    zoom: int = 0
    scale: int = 0
    sweep: bool = False
    review: Review | None = None
    reference: Reference | None = None
    """The record's own labels, while they are shown."""
    _usual: int = _USUAL

    def per_dot(self, width: int, seconds: float) -> int:
        """Return the scale for a trace of `width` cells that is meant to hold `seconds`."""
        self._usual = SCALES.index(scale_for(width, seconds))
        return SCALES[_within(self._usual + self.scale, 0, len(SCALES) - 1)]

    def change_scale(self, steps: int) -> None:
        """Show more seconds, or with negative `steps` fewer."""
        self.scale = _within(self.scale + steps, -self._usual, len(SCALES) - 1 - self._usual)

    def change_zoom(self, steps: int) -> None:
        """Draw the trace larger, or with negative `steps` smaller."""
        self.zoom = _within(self.zoom + steps, -_MOST_ZOOM, _MOST_ZOOM)

    def reset_scales(self) -> None:
        """Leave gain and time scale to the monitor."""
        self.zoom = self.scale = 0

    def toggle_sweep(self) -> None:
        """Change between a trace that scrolls and one that is overwritten from left to right."""
        self.sweep = not self.sweep


def _within(value: int, lowest: int, highest: int) -> int:
    return max(lowest, min(value, highest))
