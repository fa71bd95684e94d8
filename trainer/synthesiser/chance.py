"""Random numbers, choices and curves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.findings import FS
from replay.recording import Signal
from trainer.strip import Rng

_Item = TypeVar("_Item")


def below(rng: Rng, stop: int) -> int:
    """Return a whole number from 0 up to, but not including, `stop`."""
    return int(rng.integers(stop))


def one_of(rng: Rng, items: Sequence[_Item]) -> _Item:
    """Return any item."""
    return items[below(rng, len(items))]


def row_of(rng: Rng, array: NDArray[Any]) -> Any:
    """Return any entry along the first axis."""
    return array[below(rng, len(array))]


def weighted(rng: Rng, weights: Mapping[_Item, float]) -> _Item:
    """Return a key, with a chance in proportion to its value."""
    sums = np.cumsum(list(weights.values()))
    return list(weights)[int(sums.searchsorted(rng.random() * sums[-1], "right"))]


def log_uniform(rng: Rng, low: float, high: float) -> float:
    """Return a number of which every order of magnitude is as likely."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def factor(rng: Rng, spread: float) -> float:
    """Return a number near 1, whose logarithm has this standard deviation."""
    return math.exp(spread * rng.standard_normal())


def sign(rng: Rng) -> float:
    """Return 1 or -1."""
    return 1.0 if rng.random() < 0.5 else -1.0


def wander(rng: Rng, at: Signal, period_s: float) -> Signal:
    """Return a curve at rising positions in samples, which takes a new normal value each period."""
    if not len(at):
        return at
    period = period_s * FS
    knots = np.arange(at[0] - period * rng.random(), at[-1] + period + 1, period)
    return np.asarray(np.interp(at, knots, rng.standard_normal(len(knots))))


def phase(rng: Rng, length: int, hz: float, spread: float, period_s: float) -> Signal:
    """Return the phase, in radians, of an oscillation whose frequency wanders by a share."""
    steps = 1 + spread * wander(rng, np.arange(float(length)), period_s).clip(-2.5, 2.5)
    return np.asarray(2 * np.pi * (hz / FS * steps.cumsum() + rng.random()))
