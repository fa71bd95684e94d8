"""What the delineator, which knows hearts in general, has said about the last seconds."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from monitor.analysis.findings import FS, MAX_HALF_QRS, STEP, Wave, WaveKind, samples
from monitor.analysis.waves.beats import MIN_SURE_PROBABILITY
from monitor.analysis.waves.inputs import DELAY
from replay.recording import Signal

WAVE_LAG = DELAY + STEP
"""The most samples that pass between the end of a wave and its being known."""

_SLACK, _MAX_PR = samples(0.05), samples(0.35)
_MARGINS = {WaveKind.P: (samples(0.02), samples(0.02)), WaveKind.SPIKE: (_SLACK, samples(0.12))}
"""How far before and after a wave it still shows in the filtered signal."""


class Deflection(NamedTuple):
    """The delineator's view of what the beat detector found."""

    seen: bool = False
    """The delineator has described it. Otherwise the fields below say nothing."""
    qrs_probability: float = 0.0
    width_s: float = 0.0
    after_p_wave: bool = False
    spike: bool = False
    other_wave: bool = False
    """It lies in a P wave, a T wave or a pacing spike."""


class RecentWaves:
    """Holds waves back until they are due, so that the cutting of the signal changes nothing."""

    def __init__(self, start: int) -> None:
        self.start = start
        """Where the present stretch of signal began. A wave that it cuts is not reported."""
        self._coming: deque[Wave] = deque()
        self._known: deque[Wave] = deque(maxlen=32)

    def extend(self, waves: Iterable[Wave]) -> None:
        """Take the next waves, in the order in which they are due."""
        self._coming.extend(waves)

    def known(self, now: int) -> deque[Wave]:
        """Return the latest waves that are known at `now`."""
        while self._coming and self._coming[0].due <= now:
            self._known.append(self._coming.popleft())
        return self._known

    def deflection(self, index: int, now: int) -> Deflection:
        """Return what is known at `now` about the deflection at `index`."""
        probability, width_s, after_p, spike, other = 0.0, 0.0, False, False, False
        for wave in reversed(self.known(now)):
            if wave.due < index - _MAX_PR + DELAY:
                break
            if wave.onset - _SLACK >= index or wave.end < index - _MAX_PR:
                continue
            if wave.kind is WaveKind.QRS:
                if index < wave.end + _SLACK and wave.p > probability:
                    probability, width_s = wave.p, wave.width_s
            elif wave.p >= MIN_SURE_PROBABILITY:
                other |= index < wave.end + _SLACK
                spike |= wave.kind is WaveKind.SPIKE and index < wave.end + 3 * _SLACK
                after_p |= wave.kind is WaveKind.P and wave.end < index < wave.onset + _MAX_PR
        seen = self.start + MAX_HALF_QRS < index <= now - now % STEP - DELAY - MAX_HALF_QRS
        if not (seen or probability):
            return Deflection()
        return Deflection(True, probability, width_s, after_p, spike, other)

    def may_be_qrs(self, index: int, now: int) -> bool:
        """Tell whether the deflection at `index` is not yet known to be something else."""
        deflection = self.deflection(index, now)
        return not deflection.seen or deflection.qrs_probability >= MIN_SURE_PROBABILITY

    def between(self, start: int, stop: int, now: int, *kinds: WaveKind) -> list[Wave]:
        """Return the sure waves of some kinds that reach into a stretch."""
        return [
            wave
            for wave in self.known(now)
            if wave.kind in kinds and wave.p >= MIN_SURE_PROBABILITY
            if wave.end + _MARGINS[WaveKind.SPIKE][1] > start and wave.onset - _SLACK < stop
        ]


def without(waves: Iterable[Wave], excerpt: Signal, stop: int, rate: int) -> Signal:
    """Return an excerpt that ends at index `stop`, with P waves and spikes bridged by lines."""
    indices = stop - FS // rate * np.arange(len(excerpt), 0, -1)
    kept = np.ones(len(excerpt), bool)
    for wave in waves:
        before, after = _MARGINS[wave.kind]
        kept &= (indices < wave.onset - before) | (indices > wave.end + after)
    # If such waves seem to fill the signal, they are noise.
    enough = 3 * np.count_nonzero(kept) > len(kept)
    return np.interp(indices, indices[kept], excerpt[kept]) if enough else excerpt
