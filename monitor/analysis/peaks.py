"""Pan and Tompkins' filters, and the peaks that they bring out. Arrays have a row for each bed."""

from typing import NamedTuple

import numpy as np

from monitor.analysis.buffer import Indices
from monitor.analysis.filters import MAINS, average, cascade, complement, filter_rows
from monitor.analysis.findings import FS
from replay.recording import Signal

BAND_PASS = cascade(average(9), average(9), average(5), MAINS, complement(average(51)))
"""About 5-17 Hz."""
_DERIVATIVE = np.array([1.0, 1, 2, 2, 0, -2, -2, -1, -1])
_INTEGRATION = np.hanning(57)[1:-1]

_RADIUS = round(0.09 * FS)
"""A peak is the largest value this far to either side."""
_AROUND, _AROUND_QRS = np.arange(-_RADIUS, _RADIUS + 1), np.arange(-20, 21)

FILTER_REACH = len(BAND_PASS) // 2 + len(_DERIVATIVE) // 2 + len(_INTEGRATION) // 2
PEAK_REACH = FILTER_REACH + _RADIUS
"""It takes this many samples on each side to know a peak."""


class Peak(NamedTuple):
    """A peak of the integrated signal, and the largest deflections and slope around it."""

    centre: int
    highest: int
    lowest: int
    integrated: float
    filtered: float
    slope: float
    balance: float
    """From 1 if the complex only points up, through 0 for equal R and S waves, to -1."""


def filter_stages(raw: Signal) -> tuple[Signal, Signal, Signal]:
    """Return the band-passed signal, its slope and the integrated square of that.

    Each lacks the first and the last `FILTER_REACH` samples.
    """
    filtered = filter_rows(raw, BAND_PASS)
    slope = filter_rows(filtered, _DERIVATIVE)
    integrated = filter_rows(slope * slope, _INTEGRATION)
    spare = len(_INTEGRATION) // 2, len(_INTEGRATION) // 2 + len(_DERIVATIVE) // 2
    return filtered[:, spare[1] : -spare[1]], slope[:, spare[0] : -spare[0]], integrated


def find_peaks(raw: Signal, starts: Indices) -> list[list[Peak]]:
    """Return each bed's peaks, in a signal whose first sample has the index in `starts`."""
    filtered, slope, integrated = filter_stages(raw)
    rising = np.diff(integrated[:, _RADIUS - 1 : 1 - _RADIUS]) > 0
    beds, places = (rising[:, :-1] > rising[:, 1:]).nonzero()
    places += _RADIUS
    highest = integrated[beds[:, None], places[:, None] + _AROUND].argmax(axis=1) == _RADIUS
    beds, places = beds[highest], places[highest]
    near = beds[:, None], places[:, None] + _AROUND_QRS
    deflections, centres = filtered[near], starts[beds] + FILTER_REACH + places
    top, bottom = deflections.max(axis=1), deflections.min(axis=1)
    columns = (
        centres,
        centres + _AROUND_QRS[deflections.argmax(axis=1)],
        centres + _AROUND_QRS[deflections.argmin(axis=1)],
        np.sqrt(integrated[beds, places]),
        np.maximum(top, -bottom),
        np.abs(slope[near]).max(axis=1),
        (top + bottom) / (np.abs(top) + np.abs(bottom) + 1e-300),
    )
    peaks: list[list[Peak]] = [[] for _ in starts]
    for bed, *fields in zip(*(each.tolist() for each in (beds, *columns)), strict=True):
        peaks[bed].append(Peak(*fields))
    return peaks
