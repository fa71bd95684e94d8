"""Heart rate and ectopy over hours."""

import numpy as np

from monitor.events import Label
from monitor.ui.state.ring import RingBuffer, Values

STEP_S = 2
SPANS_S = (120, 300, 600, 1800, 3600, 7200, 14400, 28800)


class Trend:
    """A heart rate and counts of S and V beats for each `STEP_S`, over the longest span."""

    def __init__(self) -> None:
        size = SPANS_S[-1] // STEP_S
        self._rate = RingBuffer(size)
        self._counts = {Label.S: RingBuffer(size), Label.V: RingBuffer(size)}

    @property
    def steps(self) -> int:
        """How many steps have begun."""
        return self._rate.stop

    @property
    def span(self) -> int:
        """The shortest of `SPANS_S` that shows all there is."""
        return next((span for span in SPANS_S if span >= self.steps * STEP_S), SPANS_S[-1])

    def add_rate(self, t: float, hr: int | None) -> None:
        """Note the heart rate, or that there was none."""
        self._rate.write(int(t // STEP_S), np.array([np.nan if hr is None else hr]))

    def add_beat(self, t: float, label: Label) -> None:
        """Count a beat if it is ectopic."""
        if ring := self._counts.get(label):
            step = int(t // STEP_S)
            ring.write(step, np.nan_to_num(ring.read(step, step + 1)) + 1)

    def rates(self) -> Values:
        """Return the rate at each step of the span."""
        return self._latest(self._rate)

    def per_minute(self, label: Label, columns: int) -> Values:
        """Return how many S or V beats a minute there were in each column of the span."""
        values = self._latest(self._counts[label])
        edges = np.arange(columns) * len(values) // columns
        steps = np.maximum(1, np.diff(edges, append=len(values)))
        counts = np.add.reduceat(np.nan_to_num(values), edges)
        return np.asarray(counts * 60 / STEP_S / steps, np.float32)

    def _latest(self, ring: RingBuffer) -> Values:
        return ring.read(self.steps - self.span // STEP_S, self.steps)
