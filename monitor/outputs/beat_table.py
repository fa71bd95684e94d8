"""The table of ``--beats``: a row for each beat, with the boundaries of its waves."""

import math
from collections import deque
from collections.abc import Iterable

from monitor.analysis.findings import NOISE_LAG_S
from monitor.analysis.waves import BeatWaves
from monitor.events import Beat, Event, Quality, Vitals
from monitor.outputs.spreadsheet import csv_line

_BOUNDARIES = ("p_onset", "p_end", "qrs_onset", "qrs_end", "t_onset", "t_end")
_INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")

BEAT_COLUMNS = (
    *("time_s", "label", "probability", "rr_s"),
    *(f"{name}_s" for name in _BOUNDARIES),
    *_INTERVALS,
)


class BeatCsv:
    """Joins each beat with its waves, which the core gives in the same order but later.

    A Q beat in or just before noise gets no waves, since they may be those of noise.
    """

    def __init__(self) -> None:
        self._beats: deque[Beat] = deque()
        self._waves: deque[BeatWaves] = deque()
        self._noisy_s: deque[float] = deque()
        """The ends of the noisy seconds that can still bear on a row."""
        self._now_s = 0.0

    def add_waves(self, waves: BeatWaves) -> None:
        """Take the waves of the next beat, as `Analyzer.on_beat_waves`."""
        self._waves.append(waves)

    def lines(self, events: Iterable[Event]) -> str:
        """Take the next events, and return the rows that are now complete."""
        for event in events:
            if isinstance(event, Beat):
                self._beats.append(event)
            elif isinstance(event, Vitals):
                self._now_s = event.t
                if event.quality is Quality.NOISY:
                    self._noisy_s.append(event.t)
        return self._lines_until(self._now_s - NOISE_LAG_S)

    def finish(self) -> str:
        """Return the rows that were waiting to see whether noise follows."""
        return self._lines_until(math.inf)

    def _lines_until(self, t: float) -> str:
        lines, noisy_s = [], self._noisy_s
        while self._beats and self._waves and self._beats[0].t <= t:
            beat, waves = self._beats.popleft(), self._waves.popleft()
            while noisy_s and noisy_s[0] < beat.t - 1:
                noisy_s.popleft()
            in_noise = noisy_s and noisy_s[0] <= beat.t + NOISE_LAG_S
            lines.append(_line(beat, BeatWaves(beat.t) if in_noise else waves))
        return "".join(lines)


def _line(beat: Beat, waves: BeatWaves) -> str:
    def rounded(names: Iterable[str], digits: int) -> list[float | None]:
        values = (getattr(waves, name) for name in names)
        return [None if value is None else round(value, digits) for value in values]

    measured = *rounded(_BOUNDARIES, 4), *rounded(_INTERVALS, 1)
    return csv_line([beat.t, beat.label, beat.p, beat.rr, *measured])
