"""Work that pauses where its bed's analysis can run together with that of other beds."""

from collections.abc import Generator, Iterable
from typing import TypeVar

from monitor.analysis.analyzer import Analyzer, analyse_together

_Result = TypeVar("_Result")

Work = Generator[Analyzer, None, _Result]
"""It yields an analyzer that has received samples, and goes on when they have been analysed."""


def run_together(works: Iterable[Work[None]]) -> None:
    """Do the work of many beds, with one call of each network for all that are waiting."""
    while waiting := {work: analyzer for work in works if (analyzer := next(work, None))}:
        analyse_together(waiting.values())
        works = waiting
