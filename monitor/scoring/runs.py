"""Run-by-run comparison of ventricular ectopy, by the rules of EC57 that WFDB's ``rxr`` applies.

A run is a series of V and F beats. Flutter or fibrillation stands for a run of the greatest length.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

import numpy as np

from monitor.scoring.beats import Counts
from monitor.scoring.reference import Annotations

MAX_RUN_BEATS = 6
"""Longer runs count as this long."""

RUN_KINDS = {"couplet": (2, 2), "short_run": (3, 5), "long_run": (MAX_RUN_BEATS, MAX_RUN_BEATS)}
"""The least and the greatest length of each kind of run."""


def compare_runs(subject: Annotations, other: Annotations, start: int, window: int) -> Counts:
    """Count the runs of `subject` by their length (row) and the longest run of `other` in them."""
    samples = other.samples.tolist()
    matrix = np.zeros((MAX_RUN_BEATS + 1, MAX_RUN_BEATS + 1), np.int64)
    for first, last, length in _runs(subject, start):
        first, last = first - window, last + window
        if any(onset <= last and first < end for onset, end in other.fibrillation):
            found = MAX_RUN_BEATS
        else:
            beats = range(bisect_left(samples, first), bisect_right(samples, last))
            found = _longest(other, samples, beats)
        matrix[length, found] += 1
    return matrix


def _runs(annotations: Annotations, start: int) -> Iterator[tuple[int, int, int]]:
    """Yield the first sample, last sample and length of each run from `start` on."""
    marks = [
        (sample, sample, int(label in "VF"))
        for sample, label in zip(annotations.samples.tolist(), annotations.labels, strict=True)
    ]
    marks += [(onset, end, MAX_RUN_BEATS) for onset, end in annotations.fibrillation]
    marks += [(onset, onset, 0) for onset, _ in annotations.unreadable]
    first = last = length = 0
    for onset, end, weight in sorted(marks):
        if end < start or onset > annotations.length:
            continue
        if not weight:
            if length:
                yield first, last, length
            length = 0
            continue
        if not length:
            first, length = max(onset, start), weight
        elif weight == 1:  # As in rxr, fibrillation prolongs a run under way but adds no beats.
            length = min(length + 1, MAX_RUN_BEATS)
        last = end
    if length:
        yield first, last, length


def _longest(annotations: Annotations, samples: list[int], beats: range) -> int:
    longest = length = 0
    for k in beats:
        if length and any(samples[k - 1] < at <= samples[k] for at, _ in annotations.unreadable):
            length = 0
        length = length + 1 if annotations.labels[k] in "VF" else 0
        longest = max(longest, length)
    return min(longest, MAX_RUN_BEATS)
