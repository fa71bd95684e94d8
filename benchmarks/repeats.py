"""Repeating a timing, and reporting its median with its range."""

from collections.abc import Callable, Iterable
from statistics import median
from typing import TypeVar

_Result = TypeVar("_Result")

RUNS = 3


def repeated(measure: Callable[[], _Result], runs: int = RUNS) -> list[_Result]:
    """Return the results of several runs."""
    return [measure() for _ in range(runs)]


def spread(values: Iterable[float], decimals: int = 0, unit: str = "") -> str:
    """Return text such as ``7.3 s (7.1-7.9)``. The range is left out if it rounds to one value."""
    ordered = sorted(values)
    low, middle, high = (f"{x:,.{decimals}f}" for x in (ordered[0], median(ordered), ordered[-1]))
    return middle + unit + (f" ({low}-{high})" if low != high else "")
