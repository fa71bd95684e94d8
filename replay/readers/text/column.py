"""What the first rows of one column say that it holds: a time, a count or a waveform.

The limits here come from no standard. They were set by hand so that the exports in
``tests/replay/readers`` and the captures from real devices are read correctly.
"""

import re
from functools import cached_property

import numpy as np

from replay.readers.cells import clock_time, number, thousands_separator
from replay.readers.choices import printable
from replay.readers.leads import SignalKind, kind_of
from replay.readers.names import is_time_name, seconds_per, split_unit
from replay.recording import Signal
from replay.units import parse_unit

_MIN_NUMERIC_SHARE = 0.2  # of the filled cells; the rest may say that a lead is off
_MIN_RISES = 8  # fewer rising steps may be the upstroke of a wave
_MAX_FALLS_PER_RISE = 0.02  # a clock falls when it wraps or its board restarts
_MAX_FALLS_PER_RISE_IF_NAMED = 0.1  # stamps taken on arrival may also be out of order
_MIN_WRAP_COUNTS = 7  # the fall of a 3-bit counter, the shortest that is recognised
_MIN_ONES_SHARE = 0.9  # of a counter's steps; the rest are lost rows
_MIN_TWOS_SHARE = 0.85  # a Cyton with Daisy counts in twos
_MAX_DRIFT_SHARE = 0.002  # a millisecond clock near 1000 Hz steps by 0 or 2 more often than this
_MIN_LEVELS = 9  # a flag or an unused input takes fewer values
_MIN_MOVING_SHARE = 0.05  # a heart rate changes in fewer rows
_SLOPE_ROWS = 4  # about the upstroke of an R wave at 250 Hz
_QRS_SLOPE_PERCENT = 0.7  # about the share of a heartbeat that this upstroke takes
_MIN_CARRY_SHARE = 0.7  # of the restarts of a fraction, those at which the seconds step by one
_MIN_HOLD_SHARE = 0.995  # of the other rows, those in which the seconds stay the same

_CELL_UNIT = re.compile(r"\d ?([mu\xb5\u03bc]?V)$")


class Column:
    """One column, as the first rows show it."""

    def __init__(
        self, index: int, name: str, unit: str, cells: list[str], values: Signal | None = None
    ) -> None:
        """A column that was never text has `values` and no `cells`."""
        self.index, self.name, self.cells = index, name, cells
        bare, named_unit = split_unit(name)
        unit = unit.strip("()[] ")
        self.unit = split_unit(f"[{unit}]")[1] or named_unit or _unit_in(cells)
        self.lead = printable(bare)
        self.kind = kind_of(bare, unit)
        self.seconds = seconds_per(unit) or seconds_per(name)
        """The seconds in the unit of time that the header gives."""
        filled = sum(map(bool, cells))
        self.is_clock_text = sum(":" in cell for cell in cells) > filled / 2
        self.declares_time = self.is_clock_text or is_time_name(name)
        self.grouping = "" if self.is_clock_text else thousands_separator(cells)
        self.values = np.array([self.parse(cell) for cell in cells]) if values is None else values
        self._known = self.values[~np.isnan(self.values)]
        self.steps: Signal = np.diff(self._known)
        self.is_numeric = len(self._known) >= max(2, _MIN_NUMERIC_SHARE * filled)

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({printable(self.name)})" if self.name else "")

    def parse(self, cell: str) -> float:
        """Return the value of one of this column's cells, or NaN."""
        return clock_time(cell) if self.is_clock_text else number(cell, self.grouping)

    def read(self, row: list[str]) -> float:
        """Return this column's value in a row, or NaN."""
        return self.parse(row[self.index])

    @cached_property
    def rises(self) -> bool:
        """It goes up and hardly ever down, as only a time or a count does."""
        up, down = int(np.sum(self.steps > 0)), int(np.sum(self.steps < 0))
        if self.declares_time:
            return up > 0 and down <= _MAX_FALLS_PER_RISE_IF_NAMED * up + 1
        return up >= _MIN_RISES and down <= _MAX_FALLS_PER_RISE * up + 1

    @cached_property
    def counts(self) -> bool:
        """It numbers the rows, perhaps wrapping around again and again."""
        steps, forward = self.steps, self.steps[self.steps >= 0]
        if self.is_clock_text or not len(forward) or np.any(self._known % 1):
            return False
        by_one = bool(np.mean(forward == 1) > _MIN_ONES_SHARE)
        if np.sum(steps <= -_MIN_WRAP_COUNTS) > 1 and not self.declares_time:
            return by_one or bool(np.mean(steps == 2) > _MIN_TWOS_SHARE)
        drifts = np.sum((steps == 0) | (steps == 2)) > _MAX_DRIFT_SHARE * len(steps) + 1
        return by_one and self.rises and not drifts

    @property
    def is_time(self) -> bool:
        """It is not a signal, whether or not it can serve as the clock."""
        named = self.declares_time and self.kind > SignalKind.ECG and not self.unit
        return self.is_clock_text or named or self.rises or self.counts

    @property
    def may_be_clock(self) -> bool:
        """A heart rate or a temperature may rise steadily too, but its name rules it out."""
        timed = self.declares_time or self.seconds or self.kind is not SignalKind.OTHER
        return self.counts or (self.rises and bool(timed))

    @property
    def varies(self) -> bool:
        """It moves as a waveform does, unlike a flag, a rate or an unused input."""
        levels = len(np.unique(self._known))
        return levels >= _MIN_LEVELS and float(np.mean(self.steps != 0)) > _MIN_MOVING_SHARE

    @property
    def spikiness(self) -> float:
        """How far the steepest slopes stand out, both up and down as only those of a QRS do."""
        slopes = self._known[_SLOPE_ROWS:] - self._known[:-_SLOPE_ROWS]
        if not len(slopes):
            return 0.0
        down, up = np.percentile(slopes, [_QRS_SLOPE_PERCENT, 100 - _QRS_SLOPE_PERCENT])
        return float(min(up, -down) / (np.mean(np.abs(slopes)) + 1e-300))


class SplitClock(Column):
    """A time whose whole seconds and their fraction have a column each."""

    def __init__(self, whole: Column, fraction: Column, per_second: float) -> None:
        self._whole, self._fraction, self._per_second = whole, fraction, per_second
        times = whole.values + fraction.values / per_second
        super().__init__(whole.index, "time", "s", [str(time) for time in times.tolist()])

    def __str__(self) -> str:
        return f"{self._whole} and {self._fraction}"

    def read(self, row: list[str]) -> float:
        return self._whole.read(row) + self._fraction.read(row) / self._per_second


def split_clock(columns: list[Column]) -> list[Column]:
    """Find a column of ms, us or ns that starts again just when another's seconds step."""
    for fraction in (column for column in columns if column.rises):
        top, falls = np.nanmax(fraction.values), np.diff(fraction.values) < 0
        per_second = next((n for n in (1e3, 1e6, 1e9) if 0.9 * n < top < n), None)
        if per_second is None or not falls.any():
            continue
        for whole in (column for column in columns if column.declares_time or not column.name):
            steps = np.nan_to_num(np.diff(whole.values))
            carries = np.mean(steps[falls] % 60 == 1) > _MIN_CARRY_SHARE
            if carries and np.mean(steps[~falls] == 0) > _MIN_HOLD_SHARE:
                return [SplitClock(whole, fraction, per_second)]
    return []


def _unit_in(cells: list[str]) -> str | None:
    """Return the unit that is written after every value."""
    units = {match[1] if (match := _CELL_UNIT.search(cell)) else "" for cell in cells[:50] if cell}
    return parse_unit(units.pop()) if len(units) == 1 else None
