"""The waves that belong to one beat."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.analysis.findings import FS, Wave, WaveKind

MIN_LONE_P_PROBABILITY = 0.9
"""AF and noise often pass for a P wave, so a less probable one must repeat a recent PR interval."""
PR_TOLERANCE_MS = 25
MAX_PR_S, MAX_QT_S = 0.5, 0.75
_MAX_R_OUTSIDE_QRS_S = 0.04


@dataclass(frozen=True, slots=True)
class BeatWaves:
    """The boundaries of a beat's waves, in seconds. They are None if a wave is absent or unsure."""

    t: float
    """The time of the R peak."""
    p_onset: float | None = None
    p_end: float | None = None
    qrs_onset: float | None = None
    qrs_end: float | None = None
    t_onset: float | None = None
    t_end: float | None = None

    @property
    def pr_ms(self) -> float | None:
        """From the onset of P to the onset of QRS."""
        return _interval_ms(self.p_onset, self.qrs_onset)

    @property
    def qrs_ms(self) -> float | None:
        """From the onset of QRS to its end."""
        return _interval_ms(self.qrs_onset, self.qrs_end)

    @property
    def qt_ms(self) -> float | None:
        """From the onset of QRS to the end of T."""
        return _interval_ms(self.qrs_onset, self.t_end)


class WaveMatcher:
    """Gives successive beats their waves."""

    def __init__(self) -> None:
        self._recent_pr_ms: deque[float] = deque(maxlen=2)

    def match(self, t: float, waves: Sequence[Wave]) -> BeatWaves:
        """Pick the waves of the beat at `t` seconds from `waves`, given in order of time."""
        p_wave, qrs, t_wave = _around(t, waves)
        pr_ms = 1000 * (qrs.onset - p_wave.onset) / FS if p_wave and qrs else math.nan
        if p_wave and p_wave.p < MIN_LONE_P_PROBABILITY:
            repeats = any(abs(pr_ms - other) <= PR_TOLERANCE_MS for other in self._recent_pr_ms)
            p_wave = p_wave if repeats else None
        self._recent_pr_ms.append(pr_ms)
        return BeatWaves(t, *_seconds(p_wave), *_seconds(qrs), *_seconds(t_wave))


def _around(t: float, waves: Sequence[Wave]) -> tuple[Wave | None, Wave | None, Wave | None]:
    """Return the QRS complex at `t`, between the last P wave before and the first T wave after."""
    peak, slack = t * FS, _MAX_R_OUTSIDE_QRS_S * FS
    p_wave = qrs = t_wave = None
    for wave in waves:
        if wave.kind is WaveKind.QRS:
            if qrs or wave.onset > peak + slack:
                break
            if wave.end >= peak - slack:
                qrs = wave
            else:
                p_wave = None
        elif wave.kind is WaveKind.P and not qrs:
            p_wave = wave
        elif wave.kind is WaveKind.T and qrs:
            t_wave = wave
            break
    if qrs is None:
        return None, None, None
    if p_wave and not 0 < qrs.onset - p_wave.onset <= MAX_PR_S * FS:
        p_wave = None
    if t_wave and t_wave.end - qrs.onset > MAX_QT_S * FS:
        t_wave = None
    return p_wave, qrs, t_wave


def _seconds(wave: Wave | None) -> tuple[float | None, float | None]:
    return (wave.onset / FS, wave.end / FS) if wave else (None, None)


def _interval_ms(start: float | None, stop: float | None) -> float | None:
    return None if start is None or stop is None else 1000 * (stop - start)
