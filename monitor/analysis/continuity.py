"""Telling usable samples from lost ones and from a lead that is off."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from monitor.events import Quality
from replay.recording import Signal

BRIDGE_S = 0.02
"""A loss this short is covered with the last value: it cannot hide a QRS complex."""

FLAT_S = 1.5
"""A real ECG never holds one value for this long; a saturated ADC or a loose lead does."""

SLOW_FLAT_S = 3.0
"""A noiseless signal generator is flat between slow beats. Once a flat stretch has ended within
this time, later ones may last as long."""

ZEROS_S = 0.25
"""Many devices send zeros when they have no signal. A run of them counts as flat after this time,
unless the signal rests at zero between its beats, as a generator's does."""

_REST_S, _REST_MEMORY_S = 0.05, 1.0
_MAX_MAGNITUDE = 1e15


class Continuity:
    """Cuts the input into runs that are `GOOD`, `NO_DATA` or `LEAD_OFF`."""

    def __init__(self, fs: float) -> None:
        self.bridge = max(1, round(BRIDGE_S * fs))
        self._flat = self._limit = round(FLAT_S * fs)
        self._slow = round(SLOW_FLAT_S * fs)
        self._zeros, self._rest, self._rest_memory = (
            round(s * fs) for s in (ZEROS_S, _REST_S, _REST_MEMORY_S)
        )
        self._last = np.nan
        self._count = self._last_rest = 0
        """How many valid samples there have been, and how many when a rest at zero last ended."""
        self._lost = self.bridge
        self._repeats = 0

    def split(self, samples: Signal, loss: Quality) -> Iterable[tuple[Signal, Quality]]:
        """Return runs of `samples`, which must not be empty. `loss` is what a NaN stands for."""
        if not np.vdot(samples, samples) < _MAX_MAGNITUDE**2 / 2:
            return self._split_lost(samples, loss)
        count = len(samples)
        if count < 2 or self._repeats + count >= self._rest or samples[-1] == samples[-2]:
            return self._split_flat(samples)
        # The usual piece of a live signal: too short to be flat, and ending in a change.
        self._last, self._lost, self._repeats = samples[-1], 0, 0
        self._count += count
        return ((samples, Quality.GOOD),)

    def _split_lost(self, samples: Signal, loss: Quality) -> Iterator[tuple[Signal, Quality]]:
        valid = np.abs(samples) < _MAX_MAGNITUDE
        for start, stop in _runs(valid):
            if valid[start]:
                yield from self._split_flat(samples[start:stop])
                continue
            covered = min(stop - start, max(0, self.bridge - self._lost))
            self._lost += stop - start
            if covered:
                flat = self._repeats >= self._limit_of(self._last, self._count - 1 - self._repeats)
                yield np.full(covered, self._last), Quality.LEAD_OFF if flat else Quality.GOOD
            if start + covered < stop:
                yield samples[start + covered : stop], loss

    def _split_flat(self, samples: Signal) -> Iterator[tuple[Signal, Quality]]:
        before, self._last, self._lost = self._last, samples[-1], 0
        changed = samples != np.concatenate(((before,), samples[:-1]))
        changes = changed.nonzero()[0]
        carried = self._repeats
        self._repeats = len(samples) - 1 - changes[-1] if len(changes) else carried + len(samples)
        done, count = 0, self._count
        self._count += len(samples)
        if carried + len(samples) - len(changes) >= self._rest:
            edges = np.concatenate(((-1 - carried,), changes, (len(samples),)))
            for number in np.flatnonzero(np.diff(edges) > self._rest).tolist():
                first, stop = edges[number : number + 2].tolist()
                value = samples[first] if first >= 0 else before
                off = min(stop, max(0, first + self._limit_of(value, count + first)))
                if off < stop:
                    if done < off:
                        yield samples[done:off], Quality.GOOD
                    yield samples[off:stop], Quality.LEAD_OFF
                    done = stop
                if stop < len(samples) and value == 0:
                    self._last_rest = count + stop
                if stop < len(samples) and stop - first > self._flat:
                    self._limit = self._slow if stop - first <= self._slow else self._flat
        if done < len(samples):
            yield samples[done:], Quality.GOOD

    def _limit_of(self, value: float, start: int) -> int:
        """Return for how many samples a value may repeat, if it came after `start` valid ones."""
        sudden_zeros = value == 0 and start - self._last_rest > self._rest_memory
        return self._zeros if sudden_zeros else self._limit


def _runs(flags: np.ndarray) -> Iterator[tuple[int, int]]:
    edges = [0, *(np.flatnonzero(flags[1:] != flags[:-1]) + 1).tolist(), len(flags)]
    return pairwise(edges)
