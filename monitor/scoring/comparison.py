"""The EC57 statistics of one record, or the gross statistics of several."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.scoring.beats import AXIS, CLASSES, Counts, compare_beats
from monitor.scoring.reference import Annotations
from monitor.scoring.runs import MAX_RUN_BEATS, RUN_KINDS, compare_runs

LEARNING_S = 300.0
MATCH_WINDOW_S = 0.15

# Reference classes that count neither for nor against a label's positive predictivity.
_NOT_COUNTED = {"V": "FQ", "S": "Q", "F": "Q"}


@dataclass(frozen=True, slots=True)
class DetectionCounts:
    """How well one kind of beat or run was found."""

    found: int
    present: int
    """How many the reference holds, of which `found` were found."""
    right: int
    claimed: int
    """How many were reported, of which `right` were right."""

    @property
    def se(self) -> float | None:
        """Sensitivity in percent; None if there was nothing to find."""
        return 100 * self.found / self.present if self.present else None

    @property
    def ppv(self) -> float | None:
        """Positive predictivity (+P) in percent; None if nothing was reported."""
        return 100 * self.right / self.claimed if self.claimed else None

    @property
    def f1(self) -> float:
        """The harmonic mean of `se` and `ppv`; 0 if nothing was found."""
        return 2 * self.se * self.ppv / (self.se + self.ppv) if self.se and self.ppv else 0.0


def _zeros(size: int) -> Counts:
    return np.zeros((size, size), np.int64)


@dataclass(frozen=True, slots=True, eq=False)
class Comparison:
    """Counts that add up across records: ``sum(comparisons, Comparison())`` is the gross result."""

    matrix: Counts = field(default_factory=lambda: _zeros(len(AXIS)))
    """Beats by reference class (row) and given label (column), both in the order NSVFQOX."""
    reference_runs: Counts = field(default_factory=lambda: _zeros(MAX_RUN_BEATS + 1))
    """The reference's runs by their length (row) and the length that was found (column)."""
    test_runs: Counts = field(default_factory=lambda: _zeros(MAX_RUN_BEATS + 1))
    """The reported runs by the reference's length (row) and their own (column)."""
    seconds: float = 0.0
    """Length of the signal that counted."""
    offsets: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """Seconds from the reference's R peak to the reported one, for each pair of beats."""

    def __add__(self, other: "Comparison") -> "Comparison":
        return Comparison(
            self.matrix + other.matrix,
            self.reference_runs + other.reference_runs,
            self.test_runs + other.test_runs,
            self.seconds + other.seconds,
            np.concatenate([self.offsets, other.offsets]),
        )

    @property
    def qrs(self) -> DetectionCounts:
        """The detection of beats, whatever their label."""
        n = len(CLASSES)
        present, claimed = int(self.matrix[:n].sum()), int(self.matrix[:, :n].sum())
        paired = int(self.matrix[:n, :n].sum())
        return DetectionCounts(paired, present, paired, claimed)

    def beats(self, label: str) -> DetectionCounts:
        """The detection of one class: N, S, V, F or Q."""
        k = CLASSES.index(label)
        right = int(self.matrix[k, k])
        counted = [name not in _NOT_COUNTED.get(label, "") for name in AXIS]
        return DetectionCounts(
            right, int(self.matrix[k].sum()), right, int(self.matrix[counted, k].sum())
        )

    def runs(self, kind: str) -> DetectionCounts:
        """The detection of a ``couplet``, ``short_run`` (3 to 5 beats) or ``long_run``."""
        least, most = RUN_KINDS[kind]
        present = self.reference_runs[least : most + 1]
        claimed = self.test_runs.T[least : most + 1]
        return DetectionCounts(
            int(present[:, least:].sum()),
            int(present.sum()),
            int(claimed[:, least:].sum()),
            int(claimed.sum()),
        )

    def false_per_hour(self, label: str) -> float | None:
        """How often an hour `label` was given wrongly; None if no signal counted."""
        detection = self.beats(label)
        return (detection.claimed - detection.right) * 3600 / self.seconds if self.seconds else None

    @property
    def r_error(self) -> float | None:
        """The median distance in seconds between paired R peaks."""
        return float(np.median(np.abs(self.offsets))) if len(self.offsets) else None


def compare(
    reference: Annotations,
    times: ArrayLike,
    labels: Iterable[str],
    *,
    start: float = LEARNING_S,
) -> Comparison:
    """Compare beats with the reference, leaving out the first `start` seconds.

    `times` are seconds, in order, and `labels` holds N, S, V, F or Q for each.
    """
    seconds = np.asarray(times, np.float64)
    fs = reference.fs
    test = Annotations(
        fs, reference.length, np.rint(seconds * fs).astype(np.int64), "".join(labels)
    )
    if len(test.labels) != len(seconds) or not set(test.labels) <= set(CLASSES):
        raise ValueError(f"each beat needs one label out of {CLASSES}")
    if np.any(np.diff(seconds) < 0):
        raise ValueError("the beats are not in order of time")
    first, window = round(start * fs), int(MATCH_WINDOW_S * fs + 0.5)
    matrix, left, right = compare_beats(reference, test, first, window)
    fibrillating = sum(
        max(0, min(end, reference.length) - max(onset, first))
        for onset, end in reference.fibrillation
    )
    return Comparison(
        matrix,
        compare_runs(reference, test, first, window),
        compare_runs(test, reference, first, window).T,
        max(0, reference.length - first - fibrillating) / fs,
        seconds[right] - reference.times[left],
    )
