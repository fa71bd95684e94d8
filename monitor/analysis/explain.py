"""How the beats of a past stretch of signal were found, worked out again for a person to see.

The live analysis keeps nothing for this. The stages, the threshold and a beat's window depend only
on the signal, so they are made on demand, by the same code. Positions are indices at 360 Hz.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monitor.analysis.analyzer import Analyzer
from monitor.analysis.beat_inputs import AROUND_R, LABEL_WAIT, WINDOW, beat_windows
from monitor.analysis.filters import MAINS_NOTCH, filter_rows
from monitor.analysis.findings import FS, samples
from monitor.analysis.pan_tompkins import PanTompkins
from monitor.analysis.peaks import FILTER_REACH, PEAK_REACH, Peak, filter_stages, find_peaks
from monitor.analysis.signal_inputs import TICK, Floats
from replay.recording import Signal

LEAD_IN = 30 * FS
"""After this much signal, the threshold hardly depends on where Pan-Tompkins was started."""

_SAME_COMPLEX = samples(0.1)
"""A peak this near to a beat's R peak belongs to that beat."""


class Verdict(Enum):
    """What became of a candidate."""

    BEAT = auto()
    SEARCHED_BACK = auto()
    """Pan-Tompkins passed it over, but the signal network was sure of a QRS complex."""
    REJECTED_BY_PAN_TOMPKINS = auto()
    REJECTED_BY_NETWORK = auto()
    """Pan-Tompkins accepted it, but the signal network saw no new QRS complex, or saw VF."""
    PENDING = auto()
    """Pan-Tompkins accepted it, and a beat may still be reported there."""


class Candidate(NamedTuple):
    """A peak of the integrated signal."""

    position: int
    verdict: Verdict


class Stages(NamedTuple):
    """Each array has a value for each sample of the signal, or NaN where none is known."""

    band_passed: Signal
    derivative: Signal
    squared: Signal
    integrated: Signal
    """As its square root, which is what the threshold applies to."""
    threshold: Signal
    candidates: list[Candidate]


class Labelling(NamedTuple):
    """How a bed's beats get their labels."""

    by_beat_network: bool
    """If not, they come from a model that does not see the `beat_window`."""
    wait: int
    """A beat is reported at most this many samples after its R peak."""


def labelling_of(analyzer: Analyzer) -> Labelling:
    """Return how an analyzer labels its beats."""
    other = analyzer._core._classifier
    return Labelling(other is None, max(LABEL_WAIT, other.after if other else 0) + TICK)


def explain(
    signal: Signal, beats: Sequence[int], reported_until: float, breaks: Sequence[int] = ()
) -> Stages:
    """Return the stages of Pan-Tompkins for a signal that is NaN where it was lost.

    `beats` are the R peaks that the analysis has reported, in order. No more will come before the
    index `reported_until`. At `breaks`, the signal jumps though none is lost.
    """
    rows, candidates = np.full((4, len(signal)), np.nan), []
    filtered, slope, integrated, threshold = rows
    for start, stop in _stretches(signal, breaks):
        # As in the core, a stretch that is over is taken to stay at its last value.
        is_over = stop < len(signal) or stop <= reported_until
        padding = PEAK_REACH, PEAK_REACH * is_over
        raw = np.pad(signal[start:stop] - signal[start], padding, "edge")[None]
        if raw.size <= 2 * PEAK_REACH + 2:
            continue
        for row, stage in zip(rows, filter_stages(raw), strict=False):
            known = stage[0, PEAK_REACH - FILTER_REACH :][: stop - start]
            row[start : start + len(known)] = known
        peaks = find_peaks(raw, np.array([start - PEAK_REACH]))[0]
        accepted = _sort_peaks(peaks, start, threshold[start:stop])
        own = [beat for beat in beats if start <= beat < stop]
        candidates += _candidates(peaks, accepted, own, max([reported_until, *beats[-1:]]))
    threshold[np.isnan(integrated)] = np.nan
    return Stages(filtered, slope, slope**2, np.sqrt(integrated), threshold, candidates)


def beat_window(signal: Signal, r_peak: int) -> Floats | None:
    """Return the window that the beat network reads of a beat, or None if signal is missing."""
    start, stop = r_peak + AROUND_R[0] + 1 - len(MAINS_NOTCH), r_peak + AROUND_R[-1] + 1
    if start < 0 or stop > len(signal) or np.isnan(signal[start:stop]).any():
        return None
    inputs, _ = beat_windows(filter_rows(signal[None, start:stop], MAINS_NOTCH))
    return inputs[0, WINDOW]


def _stretches(signal: Signal, breaks: Sequence[int]) -> Iterator[tuple[int, int]]:
    lost = np.isnan(signal)
    edges = {0, len(signal), *breaks, *(np.flatnonzero(np.diff(lost)) + 1).tolist()}
    return ((start, stop) for start, stop in pairwise(sorted(edges)) if not lost[start])


def _sort_peaks(peaks: list[Peak], start: int, threshold: Signal) -> list[bool]:
    """Return which peaks Pan-Tompkins accepts, and fill in the `threshold` of their stretch."""
    pan_tompkins = PanTompkins(start)
    accepted, done = [], 0
    for peak in peaks:
        accepted.append(pan_tompkins.accepts(peak))
        after = peak.centre - start + 1
        threshold[done:after], done = pan_tompkins.threshold, after
    threshold[done:] = pan_tompkins.threshold
    return accepted


def _candidates(
    peaks: list[Peak], accepted: list[bool], beats: list[int], reported_until: float
) -> list[Candidate]:
    """Give each beat one candidate in place of the peaks at it, and judge the other peaks."""
    centres, passed = np.array([peak.centre for peak in peaks]), np.array(accepted, bool)
    near = np.abs(centres - np.array(beats)[:, None]) <= _SAME_COMPLEX
    found = [
        Candidate(beat, Verdict.BEAT if by_both else Verdict.SEARCHED_BACK)
        for beat, by_both in zip(beats, (near & passed).any(axis=1), strict=True)
    ]
    for peak, is_accepted, at_beat in zip(peaks, accepted, near.any(axis=0), strict=True):
        if at_beat:
            continue
        if not is_accepted:
            verdict = Verdict.REJECTED_BY_PAN_TOMPKINS
        elif peak.centre + _SAME_COMPLEX > reported_until:
            verdict = Verdict.PENDING
        else:
            verdict = Verdict.REJECTED_BY_NETWORK
        found.append(Candidate(peak.centre, verdict))
    return sorted(found, key=lambda candidate: candidate.position)
