"""The new beats of one or more patients, as the rows of one table."""

from collections.abc import Sequence

import numpy as np

from monitor.analysis.rows import Rows
from monitor.analysis.tape import Indices


class Cohort(Rows):
    """Each patient's beats are numbered from 0, and whatever remembers them goes by number.

    The latest beats can therefore be given again, with the same result. That is how the other
    beds go on when the work on a cohort fails half way.
    """

    def __init__(self, firsts: Sequence[int], counts: Sequence[int]) -> None:
        super().__init__(counts)
        self.firsts = firsts
        """For each patient, the number of the first new beat."""
        shifts = [first - own.start for first, own in zip(firsts, self.slices, strict=True)]
        self.numbers: Indices = np.arange(len(self.owner)) + self.spread(shifts)
        """For each row, the number of its beat."""
