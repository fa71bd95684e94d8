"""Chooses and draws the median beat, with the boundaries of its waves. Sizes are millimetres."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from monitor.analysis.findings import FS
from monitor.analysis.waves import MedianBeat
from monitor.outputs.report.paper import Scale
from monitor.outputs.summary.intervals import IntervalHistogram
from monitor.outputs.wave_spans import INTERVALS, WAVES, spans

_MM_PER_SECOND = 100
_HEIGHT_MM = 60
_TOP_MM, _TRACE_MM = 7, 36
"""The room for the trace, below the names of the waves and above the intervals."""
_GAINS_MM_PER_MV = (80, 40, 20, 10, 5, 2.5, 1)
_INTERVAL_Y_MM = {"PR": 49, "QRS": 49, "QT": 55}


@dataclass(frozen=True, slots=True)
class MedianBeatFigure:
    """The monitor's median beat at `t` seconds."""

    beat: MedianBeat
    t: float

    def distance(self, intervals: IntervalHistogram) -> tuple[int, float]:
        """Return how many of the recording's intervals it lacks, and its ms from their medians."""
        missing, ms = 0, 0.0
        for name in "pr_ms", "qrs_ms", "qt_ms":
            own, spread = getattr(self.beat.waves, name), intervals.spread(name)
            if spread and own is None:
                missing += 1
            elif spread:
                ms += abs(own - spread.median)
        return missing, ms

    def draw(self, scale: Scale) -> tuple[Markup, str]:
        """Return the beat as SVG, and its scale in words."""
        signal = self.beat.signal
        fitting = _TRACE_MM / (float(np.ptp(signal)) or 1.0)
        gain, stated = fitting, "uncalibrated"
        if scale.calibrated and fitting >= min(_GAINS_MM_PER_MV):
            gain = max(standard for standard in _GAINS_MM_PER_MV if standard <= fitting)
            stated = f"{gain:g} mm/mV"
        heights = _TOP_MM + _TRACE_MM / 2 - gain * (signal - (signal.max() + signal.min()) / 2)
        points = " ".join(f"{_x(index / FS)} {y:.2f}" for index, y in enumerate(heights))
        drawing = (
            f'<svg class="paper" viewBox="0 0 {_x(len(signal) / FS):.0f} {_HEIGHT_MM}" role="img" '
            f'aria-label="The median beat"><use href="#grid"/>{"".join(self._marks())}'
            f'<path class="pulse" d="M{points}"/></svg>'
        )
        return Markup(drawing), f"{_MM_PER_SECOND} mm/s, {stated}"

    def _marks(self) -> Iterator[str]:
        for name, onset, end in spans(self.beat.waves, WAVES):
            size = f'width="{_x(end - onset)}" height="{_TOP_MM + _TRACE_MM + 2}"'
            yield f'<rect class="wave" x="{_x(onset)}" {size}/>'
            yield f'<text class="wave-name" x="{_x((onset + end) / 2)}" y="4">{name}</text>'
        for name, start, end in spans(self.beat.waves, INTERVALS):
            left, right, y = _x(start), _x(end), _INTERVAL_Y_MM[name]
            label = f"{name} {1000 * (end - start):.0f}"
            yield f'<path class="boundary" d="M{left} 0V{y}H{right}V0"/>'
            yield f'<text class="interval" x="{(left + right) / 2:.1f}" y="{y + 3}">{label}</text>'


def _x(seconds: float) -> float:
    return round(seconds * _MM_PER_SECOND, 2)
