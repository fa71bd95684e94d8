"""Settling a capture's rate between ``--rate``, its time column and its preamble."""

from dataclasses import dataclass

import numpy as np

from replay.errors import InputError
from replay.readers.choices import MIN_RATE, check_rate
from replay.readers.text.columns import Column, Selection
from replay.readers.text.names import is_time_name
from replay.readers.text.rows import Rows, Spool
from replay.readers.text.timebase import Timebase, measure_pace

_PACE_ROWS = 1 << 18
_GUESSED_RATES = (MIN_RATE * 0.98, 4100.0)
"""Narrower than a factor of 1000, so that at most one unit of time fits."""
_UNITS = {1.0: "seconds", 1e-3: "ms", 1e-6: "microseconds", 1e-9: "ns", 86400.0: "days"}
_AGREEMENT = 0.02


@dataclass(frozen=True, slots=True)
class Timing:
    """The rate of a capture, and where its rows lie."""

    fs: float
    timebase: Timebase | None
    """None where the rows are taken as evenly spaced."""
    note: str
    resample: bool = False


def _stated_unit(clock: Column) -> float | None:
    """Return the seconds in a clock's unit, by its spelling, its header or its size."""
    if clock.is_clock_text:
        return 1.0
    size = float(np.nanmedian(clock.values))
    epochs = (unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if 1.2e9 < size * unit < 2.5e9)
    return clock.seconds or (
        None if size < 1e12 and size == round(size) and _fast(clock) else next(epochs, None)
    )


def _fast(clock: Column) -> bool:
    """Tell a running count of microseconds from Unix seconds, which can be as large."""
    return float(np.median(clock.steps)) > 100


def _only_counts(clock: Column) -> bool:
    return clock.counts and not (_stated_unit(clock) and is_time_name(clock.name))


def _unwrapped_counts(counts: Spool, clock: Column) -> Spool:
    """Return a counter that starts again and again as one that only rises."""
    falls = clock.steps[clock.steps < 0]
    if len(falls) < 2:
        return counts
    modulus = float(np.median(clock.steps) - np.median(falls))
    rising, total = Spool(), 0.0
    for first in range(0, len(counts), _PACE_ROWS):
        block = counts.read(max(0, first - 1), min(len(counts), first + _PACE_ROWS))
        steps = np.diff(block) if first else np.diff(block, prepend=block[0])
        block = total + np.cumsum(steps % max(1.0, modulus))
        rising.append(block)
        total = float(block[-1])
    return rising


def _measured(rows: Rows, clock: Column, hint: float | None) -> tuple[Timebase | None, str]:
    """Return the time base by a time column and how it was read, or None and why there is none."""
    pace = measure_pace(rows.stamps.read(0, min(len(rows.stamps), _PACE_ROWS)))
    if pace is None:
        return None, f"the times in {clock} are too coarse to give it"
    unit, how = _stated_unit(clock), ""
    if unit is None:
        low, high = (hint * 0.9, hint * 1.1) if hint else _GUESSED_RATES
        fitting = [u for u in _UNITS if low <= 1 / (pace.period * u) <= high]
        fitting += [u for u in _UNITS if _GUESSED_RATES[0] <= 1 / (pace.period * u) <= 4100]
        if not fitting or (not hint and len(rows.stamps) * pace.period * fitting[0] < 1.0):
            return None, f"the unit of {clock} is not clear"
        unit, how = fitting[0], f", read as {_UNITS[fitting[0]]}"
    rate = 1 / (pace.period * unit)
    if rate < _GUESSED_RATES[0]:
        return None, f"by {clock} it has {rate:.3g} rows a second, so this is not an ECG waveform"
    if rate > 50_000:
        return None, f"{clock} gives an unlikely {rate:.3g} Hz"
    return Timebase(rows.stamps, pace, unit), f"{clock}{how}"


def settle_rate(
    rows: Rows, selection: Selection, given: float | None, stated: float | None
) -> Timing:
    """Return the timing of a capture. ``--rate`` wins, then a time column, then the preamble."""
    clock = selection.clocks[0] if selection.clocks else None
    claimed = given or stated
    origin = "from --rate" if given else "as the file states"
    timebase, how = None, "it has no time column and states no rate"
    if clock and not _only_counts(clock):
        timebase, how = _measured(rows, clock, claimed)
    elif clock:
        how = f"{clock} only counts the rows" + " (1000 Hz, if it is in ms)" * is_time_name(
            clock.name
        )
        counts = _unwrapped_counts(rows.stamps, clock)
        pace = measure_pace(counts.read(0, min(len(counts), _PACE_ROWS)))
        if claimed and pace:
            step = float(np.median(clock.steps))
            per_row = pace.period if selection.packed or step <= 0 else step
            timebase = Timebase(counts, pace, 1 / (check_rate(claimed, origin) * per_row))
            return Timing(claimed, timebase, f"rate {claimed:g} Hz {origin}", not pace.slack)
    if timebase is None:
        if claimed is None:
            raise InputError(f"the sample rate is not known: {how}; give the rate with --rate HZ")
        if not given and "not an ECG" in how and claimed < _GUESSED_RATES[0]:
            raise InputError(f"{how}; if that is wrong, give the rate with --rate HZ")
        return Timing(check_rate(claimed, origin), None, f"rate {claimed:g} Hz {origin}")
    rate = timebase.rate
    doubt = timebase.slack * rate / len(rows.stamps)
    if claimed and abs(rate / claimed - 1) <= _AGREEMENT + doubt:
        # A device that states its rate has a clock, and stamps that come in packets add nothing.
        return Timing(claimed, timebase, f"rate {claimed:g} Hz {origin}", not timebase.slack)
    if given:
        return Timing(given, None, f"rate {given:g} Hz {origin}, not {rate:.4g} Hz by {how}")
    rate = round(rate) if abs(rate - round(rate)) < 3e-4 * rate else round(rate, 3)
    against = f", not the {stated:g} Hz that the file states" if stated else ""
    note = f"rate {rate:g} Hz by {how}{against}; --rate overrides it"
    return Timing(check_rate(float(rate), f"by {how}"), timebase, note, True)
