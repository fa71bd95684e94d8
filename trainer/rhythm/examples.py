"""Drawing augmented windows, with the classes that each may be."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from monitor.analysis.rhythm.waveform import CLASSES, RATE, WIDTH, network_input, remove_wander
from replay.recording import Signal
from trainer.rhythm import synthesis
from trainer.rhythm.tracks import (
    ANYTHING,
    NO_QRS,
    NOISE,
    ORGANISED,
    TRACK_RATE_HZ,
    VENTRICULAR,
    VT,
    Track,
)

Bits = NDArray[np.uint8]
Inputs = NDArray[np.float32]

_HALF_SAMPLES = WIDTH // 2
_MARGIN_SAMPLES = 6 * TRACK_RATE_HZ
_MAX_READABLE_NOISE, _MIN_UNREADABLE_NOISE = 0.11, 0.22
"""RMS noise against the QRS complex (peak to peak). Either label is allowed between."""


def _cut(signal: NDArray[np.float32], ends: NDArray[np.intp], speeds: Signal) -> Signal:
    position = ends[:, None] - speeds[:, None] * np.arange(WIDTH)[::-1] * (TRACK_RATE_HZ / RATE)
    whole = position.astype(np.intp)
    return np.asarray(signal[whole] + (position - whole) * (signal[whole + 1] - signal[whole]))


def _label(allowed: Bits) -> Bits:
    """Return the classes of each window, given those of the moments in its second half."""
    sure = (allowed & ~np.uint8(VENTRICULAR | NOISE) == 0) & (allowed & VENTRICULAR > 0)
    possible = (allowed & VENTRICULAR > 0).mean(axis=1)
    union = np.bitwise_or.reduce(allowed, axis=1)
    union[sure.mean(axis=1) >= 0.75] &= VENTRICULAR | NOISE
    union[possible < 0.3] &= ANYTHING - VENTRICULAR
    return np.asarray(union)


def synthetic_windows(tracks: list[Track], count: int, rng: Generator) -> tuple[Signal, Bits]:
    """Return windows built from the beats of those tracks that have beat labels."""
    with_beats = [track for track in tracks if track.symbols]
    made = [synthesis.fibrillation(rng) for _ in range(count // 15)]
    while len(made) < count:
        make = synthesis.standstill if rng.random() < 0.17 else synthesis.rebuilt_rhythm
        made.append(make(synthesis.beats_of(with_beats[rng.integers(len(with_beats))], rng), rng))
    return np.array([row for row, _ in made]), np.array([bits for _, bits in made], np.uint8)


class WaveformSampler:
    """An endless supply of training windows from `tracks`."""

    def __init__(
        self,
        tracks: list[Track],
        noise: list[NDArray[np.float32]],
        synthetic: tuple[Signal, Bits],
        rng: Generator,
    ) -> None:
        self._rng = rng
        self._noise = noise
        self._synthetic = synthetic
        self._true_vt = [track for track in tracks if track.true_vt]
        self._pools: list[tuple[float, list[tuple[Track, NDArray[np.intp]]]]] = []
        for share, databases, ventricular, tail_s in (
            (0.19, ("mitdb", "svdb"), False, 0),
            (0.10, ("vfdb", "cudb"), False, 0),
            (0.17, ("vfdb", "cudb", "mitdb", "svdb"), True, 0),
            (0.12, ("icu-alarms",), False, 0),
            (0.14, ("icu-alarms",), False, 14),
        ):
            pool = []
            for track in tracks:
                if track.database in databases:
                    ends = np.arange(_MARGIN_SAMPLES, len(track.signal) - 2, 9)
                    ends = ends[-tail_s * TRACK_RATE_HZ // 9 :]
                    ends = ends[(track.allowed[ends] & ORGANISED == 0) == ventricular]
                    if len(ends) > 20:
                        pool.append((track, ends))
            self._pools.append((share, pool))

    def draw(self, count: int, predict: Callable[[Inputs], Inputs] | None) -> tuple[Inputs, Inputs]:
        """Return about `count` inputs and, for each, a 1 for every class that it may be.

        `predict` is the network so far. It finds the VT that a true bedside alarm was about.
        """
        parts = [self._recorded(pool, round(share * count)) for share, pool in self._pools]
        rows = self._rng.integers(len(self._synthetic[0]), size=round(0.22 * count))
        parts += [(self._synthetic[0][rows], self._synthetic[1][rows])]
        if predict:
            parts += [
                self._true_alarm_windows(track, count // 1000, predict) for track in self._true_vt
            ]
        windows, bits = (np.concatenate(column) for column in zip(*parts, strict=True))
        windows = self._corrupt(remove_wander(windows), bits)
        self._clip(windows)
        pure = self._noises(round(0.04 * count))
        windows = np.concatenate((windows, pure))
        bits = np.concatenate((bits, np.full(len(pure), NOISE | NO_QRS, np.uint8)))
        windows *= self._rng.choice([-1, 1], (len(windows), 1))
        useful = bits != ANYTHING
        classes = bits[useful, None] >> np.arange(len(CLASSES)) & 1
        return network_input(remove_wander(windows[useful])), classes.astype(np.float32)

    def _recorded(
        self, pool: list[tuple[Track, NDArray[np.intp]]], count: int
    ) -> tuple[Signal, Bits]:
        # Patients count nearly alike, however long their episodes are.
        weights = np.array([min(len(ends), 2000) ** 0.5 for _, ends in pool])
        sizes = self._rng.multinomial(count, weights / weights.sum())
        windows, labels = [], []
        for (track, choices), size in zip(pool, sizes, strict=True):
            ends, speeds = self._rng.choice(choices, size), self._rng.uniform(0.85, 1.2, size)
            windows.append(_cut(track.signal, ends, speeds))
            moments = ends[:, None] - speeds[:, None] * np.linspace(0, 2 * TRACK_RATE_HZ, 20)
            labels.append(_label(track.allowed[moments.astype(np.intp)]))
        return np.concatenate(windows), np.concatenate(labels)

    def _true_alarm_windows(
        self, track: Track, count: int, predict: Callable[[Inputs], Inputs]
    ) -> tuple[Signal, Bits]:
        ends = len(track.signal) - 2 - np.arange(32) * (TRACK_RATE_HZ // 3)
        probabilities = predict(network_input(remove_wander(_cut(track.signal, ends, np.ones(32)))))
        best = ends[
            (probabilities[:, CLASSES.index("vt")] + probabilities[:, CLASSES.index("vf")]).argmax()
        ]
        near = np.minimum(best + self._rng.integers(-50, 50, count), ends[0])
        windows = _cut(track.signal, near, self._rng.uniform(0.9, 1.2, count))
        return windows, np.full(count, VT if "/v" in track.record else VENTRICULAR, np.uint8)

    def _clip(self, windows: Signal) -> None:
        """Cut the peaks off some windows, as an amplifier's range does."""
        chosen = np.flatnonzero(self._rng.random(len(windows)) < 0.1)
        rows = windows[chosen]
        low, high = self._rng.uniform(0.5, 1.2, (2, len(chosen), 1))
        low, high = low * rows.min(axis=1, keepdims=True), high * rows.max(axis=1, keepdims=True)
        windows[chosen] = rows.clip(low, high)

    def _noises(self, count: int) -> Signal:
        """Return rows of recorded and synthetic noise, with a root mean square of 1."""
        rng, rows = self._rng, []
        for signal, share in zip(self._noise, (0.4, 0.12, 0.12, 0.06, 0.06), strict=True):
            size = int(share * count)
            ends = rng.integers(2 * _MARGIN_SAMPLES, len(signal) - 2, size)
            rows.append(_cut(signal, ends, rng.uniform(0.7, 1.6, size)))
        rest = count - sum(map(len, rows))
        rows.append(np.array([synthesis.artefact(rng) for _ in range(rest)]))
        level = remove_wander(rng.permutation(np.concatenate(rows)))
        return np.asarray(level / (level.std(axis=1, keepdims=True) + 1e-9))

    def _corrupt(self, windows: Signal, bits: Bits) -> Signal:
        """Add noise to some windows, and widen or change their classes to match."""
        rng = self._rng
        chosen = np.flatnonzero(rng.random(len(windows)) < 0.45)
        size = np.ptp(windows[chosen], axis=1) + 1e-9
        organised = bits[chosen] & (VENTRICULAR | NO_QRS) == 0
        noise = self._noises(len(chosen))
        levels = 10 ** rng.uniform(-2, np.where(organised, 0, -0.9))
        levels[bits[chosen] == NO_QRS] *= 0.5
        tremor = np.flatnonzero(organised & (levels < 0.25) & (rng.random(len(chosen)) < 0.15))
        noise[tremor] = [1.4 * synthesis.oscillation(rng) for _ in tremor]
        # Half of the noise starts or stops within the window.
        edge = rng.uniform(-_HALF_SAMPLES, WIDTH + _HALF_SAMPLES, (len(chosen), 1))
        side = rng.choice([-1, 1], (len(chosen), 1))
        side[(edge < 0) | (edge > WIDTH)] = 0
        noise *= np.clip(1 + side * (np.arange(WIDTH) - edge) / 10, 0, 1) * levels[:, None]
        windows[chosen] += noise * size[:, None]
        late = noise[:, _HALF_SAMPLES:].reshape(len(chosen), 4, -1).std(axis=2)
        bits[chosen[(late.max(axis=1) > _MAX_READABLE_NOISE) | (levels > 0.5)]] |= NOISE
        bits[chosen[organised & (np.median(late, axis=1) > _MIN_UNREADABLE_NOISE)]] = NOISE
        return windows
