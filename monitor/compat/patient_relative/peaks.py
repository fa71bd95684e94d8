"""Pan and Tompkins' filters, and the peaks that they bring out, for many beds at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.compat.patient_relative.buffer import Indices, SignalBuffer
from monitor.compat.patient_relative.filters import MAINS, Kernel, average, cascade, complement
from monitor.compat.patient_relative.findings import FS
from monitor.compat.patient_relative.rows import sliding, split
from replay.recording import Signal

BAND_PASS = cascade(average(9), average(9), average(5), MAINS, complement(average(51)))
"""About 5-17 Hz."""

_FILTER = Kernel(BAND_PASS)
_DERIVATIVE = Kernel(np.array([1.0, 1, 2, 2, 0, -2, -2, -1, -1]))
_INTEGRATION = Kernel(np.hanning(57)[1:-1])

_RADIUS = round(0.09 * FS)
"""A peak is the largest value this far to either side."""
_QRS_RADIUS = 20

_BEFORE = _FILTER.before + _DERIVATIVE.before + _INTEGRATION.before + _RADIUS
AFTER = _FILTER.after + _DERIVATIVE.after + _INTEGRATION.after + _RADIUS
"""Samples that must follow a peak before it is known to be one."""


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


class PeakSearch(NamedTuple):
    """One bed's signal, which began at `origin`, and the indices between which peaks are wanted."""

    signal: SignalBuffer
    origin: int
    start: int
    stop: int


class FoundPeaks(NamedTuple):
    """The peaks in order, and the integrated signal from index `first` as far as it is known."""

    peaks: list[Peak]
    first: int
    integrated: Signal


def find_peaks(_: None, searches: Sequence[PeakSearch]) -> list[FoundPeaks]:
    """Return what each search finds."""
    # The beds' signals are joined end to end. Each brings all the samples that its outputs need.
    pieces = [buffer.between(start - _BEFORE, stop + AFTER) for buffer, _, start, stop in searches]
    origins, starts, stops = np.array([search[1:] for search in searches]).T
    lengths = stops - starts + (_BEFORE + AFTER)
    ends = lengths.cumsum()
    begins, firsts = ends - lengths, starts - _RADIUS
    integrated, filtered, slope = _filter(np.concatenate(pieces), begins, origins - firsts)

    rising = integrated[1:] > integrated[:-1]
    places = (rising[:-1] > rising[1:]).nonzero()[0] + 1
    owners = ends.searchsorted(places, "right")
    centres = places + (firsts - begins)[owners]
    chosen = ((centres >= starts[owners]) & (centres < stops[owners])).nonzero()[0]
    around = sliding(integrated, 2 * _RADIUS + 1)[places[chosen] - _RADIUS]
    chosen = chosen[around.argmax(axis=1) == _RADIUS]
    places, centres = places[chosen], centres[chosen]
    deflections, slopes = (
        sliding(each, 2 * _QRS_RADIUS + 1)[places - _QRS_RADIUS] for each in (filtered, slope)
    )
    top, bottom = deflections.argmax(axis=1) - _QRS_RADIUS, deflections.argmin(axis=1) - _QRS_RADIUS
    up, down = np.abs(filtered[places + top]), np.abs(filtered[places + bottom])
    columns = (
        centres,
        centres + top,
        centres + bottom,
        np.sqrt(integrated[places]),
        np.maximum(up, down),
        np.abs(slopes).max(axis=1),
        ((filtered[places + top] + filtered[places + bottom]) / (up + down + 1e-300)),
    )
    peaks = map(Peak._make, zip(*(column.tolist() for column in columns), strict=True))
    own_peaks = split(peaks, np.bincount(owners[chosen], minlength=len(searches)).tolist())
    own = map(slice, begins.tolist(), (begins + stops - starts + 2 * _RADIUS).tolist())
    return list(map(FoundPeaks, own_peaks, firsts.tolist(), (integrated[part] for part in own)))


def _filter(joined: Signal, begins: Indices, early: Indices) -> tuple[Signal, Signal, Signal]:
    """Return the integrated, the filtered and the slope signal, on the indices of the first.

    `early` is how many of each bed's integrated samples lie before its signal. There, every
    filter's output is zero.
    """
    lead = _DERIVATIVE.before + _INTEGRATION.before
    starting = (early + lead > 0).nonzero()[0].tolist()

    def zero_start(signal: Signal, lead: int) -> Signal:
        for bed in starting:
            signal[begins[bed] : begins[bed] + max(0, early[bed] + lead)] = 0
        return signal

    filtered = zero_start(_FILTER.apply(joined), lead)
    slope = zero_start(_DERIVATIVE.apply(filtered), _INTEGRATION.before)
    integrated = zero_start(_INTEGRATION.apply(slope * slope), 0)
    return integrated, filtered[lead:], slope[_INTEGRATION.before :]
