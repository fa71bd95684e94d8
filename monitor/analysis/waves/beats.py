"""The waves that belong to one beat."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from monitor.analysis.findings import FS, Wave, WaveKind

MIN_SURE_PROBABILITY = 0.5
_MIN_SURE = dict.fromkeys(WaveKind, MIN_SURE_PROBABILITY) | {WaveKind.P: 0.65}
"""The waves of AF and of noise often pass for a P wave, so it must be more probable."""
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


def sure_waves(waves: Iterable[Wave]) -> list[Wave]:
    """Return the waves that are probable enough to be measured."""
    return [wave for wave in waves if wave.p >= _MIN_SURE[wave.kind]]


def waves_of_beat(t: float, waves: Sequence[Wave]) -> BeatWaves:
    """Pick the waves of the beat at `t` seconds from sure `waves`, given in order of their ends.

    Its P wave is the last before its QRS complex, and its T wave the first after it.
    """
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
        return BeatWaves(t)
    if p_wave and not 0 < qrs.onset - p_wave.onset <= MAX_PR_S * FS:
        p_wave = None
    if t_wave and t_wave.end - qrs.onset > MAX_QT_S * FS:
        t_wave = None
    return BeatWaves(t, *_seconds(p_wave), *_seconds(qrs), *_seconds(t_wave))


def _seconds(wave: Wave | None) -> tuple[float | None, float | None]:
    return (wave.onset / FS, wave.end / FS) if wave else (None, None)


def _interval_ms(start: float | None, stop: float | None) -> float | None:
    return None if start is None or stop is None else 1000 * (stop - start)
