"""How the user has chosen to look at one bed."""

from dataclasses import dataclass

from monitor.analysis.findings import FS
from monitor.runtime.station.alerts import AlertRow
from monitor.ui.state.reference import ReferenceLabels

DOT_SAMPLES = (3, 6, 9, 12, 18, 24, 36, 72)
"""Samples at 360 Hz in a column of dots."""

_DEFAULT = DOT_SAMPLES.index(9)
_MAX_ZOOM_STEPS = 8


def scale_for(width: int, seconds: float) -> int:
    """Return the finest of the usual scales at which `width` cells hold `seconds`."""
    return next(
        (n for n in DOT_SAMPLES[_DEFAULT:] if 2 * width * n >= seconds * FS),
        DOT_SAMPLES[-1],
    )


@dataclass(slots=True)
class Review:
    """A stretch of the past that is held on the screen."""

    t: float
    place: float
    """Where across the strip `t` is: 0 on the left, 1 on the right."""
    alert: AlertRow | None = None
    mark: float | None = None
    """The moment of the alert that is being looked at."""
    span: float = 5.0
    """The seconds that the strip held when it was last drawn."""
    chosen: float | None = None
    """The time at which the user has chosen a beat to be explained."""

    @property
    def start(self) -> float:
        """The time at the left edge."""
        return self.t - self.place * self.span


@dataclass(slots=True)
class View:
    """Gain and time scale are steps away from what the monitor would choose."""

    zoom: int = 0
    scale: int = 0
    sweep: bool = False
    review: Review | None = None
    beat_detail: bool = False
    """The dominant beat is enlarged, except while a `review` takes its place."""
    stages: bool = False
    """The stages of Pan-Tompkins are stacked under the trace, whether it is live or a `review`."""
    reference: ReferenceLabels | None = None
    """The record's own labels, while they are shown."""
    _auto: int = _DEFAULT

    def per_dot(self, width: int, seconds: float) -> int:
        """Return the scale for a trace of `width` cells that is meant to hold `seconds`."""
        self._auto = DOT_SAMPLES.index(scale_for(width, seconds))
        return DOT_SAMPLES[_clamp(self._auto + self.scale, 0, len(DOT_SAMPLES) - 1)]

    def change_scale(self, steps: int) -> None:
        """Show more seconds, or with negative `steps` fewer."""
        self.scale = _clamp(self.scale + steps, -self._auto, len(DOT_SAMPLES) - 1 - self._auto)

    def change_zoom(self, steps: int) -> None:
        """Draw the trace larger, or with negative `steps` smaller."""
        self.zoom = _clamp(self.zoom + steps, -_MAX_ZOOM_STEPS, _MAX_ZOOM_STEPS)

    def reset_scales(self) -> None:
        """Leave gain and time scale to the monitor."""
        self.zoom = self.scale = 0

    def toggle_stages(self) -> None:
        """Show or hide the stages of Pan-Tompkins."""
        self.stages, self.beat_detail = not self.stages, False

    def toggle_sweep(self) -> None:
        """Change between a trace that scrolls and one that is overwritten from left to right."""
        self.sweep = not self.sweep


def _clamp(value: int, lowest: int, highest: int) -> int:
    return max(lowest, min(value, highest))
