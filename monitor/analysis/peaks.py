"""The peaks of Pan and Tompkins' integrated signal, measured for many beds at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.analysis.findings import FS
from monitor.analysis.rows import sliding, split
from monitor.analysis.tape import Tape

PEAK_RADIUS = round(0.09 * FS)
"""A peak is the largest value this far to either side."""

_QRS_RADIUS = 20


class Peak(NamedTuple):
    """A peak of the integrated signal, and the largest deflection and slope around it."""

    centre: int
    position: int
    integrated: float
    filtered: float
    slope: float
    sign: float


class Search(NamedTuple):
    """One bed's signals, and the indices between which peaks are wanted."""

    integrated: Tape
    filtered: Tape
    slope: Tape
    start: int
    stop: int


def find_peaks(_: None, searches: Sequence[Search]) -> list[list[Peak]]:
    """Return the peaks of each search, in order."""
    # The beds' stretches are joined end to end, each with a margin in which no peak is taken.
    *tapes, starts, stops = zip(*searches, strict=True)
    firsts, lasts = np.array(starts) - PEAK_RADIUS, np.array(stops) + PEAK_RADIUS
    bounds = firsts.tolist(), lasts.tolist()
    integrated, filtered, slope = (
        np.concatenate(list(map(Tape.between, each, *bounds))) for each in tapes
    )
    ends = (lasts - firsts).cumsum()
    rising = integrated[1:] > integrated[:-1]
    places = (rising[:-1] > rising[1:]).nonzero()[0] + 1
    owners = ends.searchsorted(places, "right")
    centres = places + (lasts - ends)[owners]
    inside = (centres >= firsts[owners] + PEAK_RADIUS) & (centres < lasts[owners] - PEAK_RADIUS)
    around = sliding(integrated, 2 * PEAK_RADIUS + 1)[places[inside] - PEAK_RADIUS]
    chosen = inside.nonzero()[0][around.argmax(axis=1) == PEAK_RADIUS]
    places, centres = places[chosen], centres[chosen]
    deflections, slopes = (
        np.abs(sliding(each, 2 * _QRS_RADIUS + 1)[places - _QRS_RADIUS])
        for each in (filtered, slope)
    )
    shifts = deflections.argmax(axis=1) - _QRS_RADIUS
    largest = filtered[places + shifts]
    columns = (
        centres,
        centres + shifts,
        np.sqrt(integrated[places]),
        np.abs(largest),
        slopes.max(axis=1),
        np.sign(largest),
    )
    peaks = map(Peak._make, zip(*(column.tolist() for column in columns), strict=True))
    return split(peaks, np.bincount(owners[chosen], minlength=len(searches)).tolist())
