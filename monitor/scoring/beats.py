"""Beat-by-beat comparison, by the rules of EC57 that WFDB's ``bxb`` applies."""

import numpy as np
from numpy.typing import NDArray

from monitor.scoring.reference import NEVER, Annotations, Samples, within

CLASSES = "NSVFQ"
AXIS = CLASSES + "OX"
"""Rows and columns of the confusion matrix. O is no beat; X is no beat in unreadable signal."""

Counts = NDArray[np.int64]
Indices = NDArray[np.intp]


def pair_beats(reference: Samples, test: Samples, window: int) -> tuple[Indices, Indices]:
    """Pair two ordered lists of times one to one, and return the indices of the pairs in each.

    The earlier of the two beats at hand takes the other, if that is within `window`, unless its
    own successor is at least as near to the other and has no better partner.
    """
    ours = [*reference.tolist(), NEVER]
    theirs = [*test.tolist(), NEVER]
    left, right = [], []
    i = j = 0
    while i < len(reference) and j < len(test):
        test_leads = theirs[j] < ours[i]
        if test_leads:
            early, rival, late, after = theirs[j], theirs[j + 1], ours[i], ours[i + 1]
        else:
            early, rival, late, after = ours[i], ours[i + 1], theirs[j], theirs[j + 1]
        rival_distance = abs(late - rival)
        if late - early <= window and min(late - early, abs(after - rival)) < rival_distance:
            left.append(i)
            right.append(j)
            i += 1
            j += 1
        elif test_leads:
            j += 1
        else:
            i += 1
    return np.array(left, np.intp), np.array(right, np.intp)


def compare_beats(
    reference: Annotations, test: Annotations, start: int, window: int
) -> tuple[Counts, Indices, Indices]:
    """Return the confusion matrix from sample `start` on, and the indices of its pairs."""
    first = int(np.searchsorted(reference.samples, start))
    first_test = _first_test_beat(reference.samples[first:], test.samples, start, window)
    left, right = pair_beats(reference.samples[first:], test.samples[first_test:], window)
    left += first
    right += first_test

    rows, columns = _codes(reference.labels), _codes(test.labels)
    missed = _unpaired(reference.samples, first, left, reference.length)
    extra = _unpaired(test.samples, first_test, right, reference.length)
    extra &= ~within(test.samples, reference.fibrillation)

    matrix = np.zeros((len(AXIS), len(AXIS)), np.int64)
    np.add.at(matrix, (rows[left], columns[right]), 1)
    np.add.at(matrix, (rows[missed], _absent(reference.samples[missed], test)), 1)
    np.add.at(matrix, (_absent(test.samples[extra], reference), columns[extra]), 1)
    return matrix, left, right


def _first_test_beat(reference: Samples, test: Samples, start: int, window: int) -> int:
    """Find where counting begins, so that a pair astride `start` gives no false or missed beat."""
    index = int(np.searchsorted(test, start))
    target = int(reference[0]) if len(reference) else NEVER
    before, at, after = (
        int(test[k]) if 0 <= k < len(test) else -NEVER for k in range(index - 1, index + 2)
    )
    if target - before <= window and target - before < abs(target - at):
        return index - 1
    if start > 0 and at - start <= window and abs(target - after) < abs(target - at):
        return index + 1
    return index


def _codes(labels: str) -> Indices:
    return np.fromiter(map(CLASSES.index, labels), np.intp, len(labels))


def _unpaired(samples: Samples, first: int, paired: Indices, end: int) -> NDArray[np.bool_]:
    alone = samples <= end
    alone[:first] = False
    alone[paired] = False
    return alone


def _absent(samples: Samples, other: Annotations) -> Indices:
    return np.where(within(samples, other.unreadable), AXIS.index("X"), AXIS.index("O"))
