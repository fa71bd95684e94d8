"""A fast, regular rhythm of broad complexes in a patient whose usual beat has not been seen.

It may be VT, or a supraventricular rhythm with bundle branch block. Nothing can tell them apart.
"""

from collections import deque
from statistics import median

from monitor.alarms.condition import Condition
from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, Wave, WaveKind
from monitor.analysis.rules.rule import Rule, RuledBeat

_BEATS, _START_BEATS, _CONTINUE_BEATS = 10, 8, 5
_BROAD_MS = 115
_RR_TOLERANCE = 0.12
_USUAL_BEATS = 8
"""After so many slower or narrow beats, the beat network can tell VT from the usual rhythm."""
_MAX_CONDUCTED_BEATS = 6
_MIN_P_PROBABILITY = 0.9
_HOLD_S = 4.0


class WideComplexRule(Rule):
    """Finds `wide_tachy`."""

    def __init__(self) -> None:
        self._wide_tachy = Condition("wide_tachy")
        self.conditions = (self._wide_tachy,)
        self._waves: deque[Wave] = deque()
        self.relearn()

    def relearn(self) -> None:
        """Forget that a usual beat has been seen."""
        self._other_beats = 0
        self._recent: deque[tuple[float, bool]] = deque(maxlen=_BEATS)
        """For each beat, its interval if it is fast and broad, and whether a P wave leads it."""

    def add_waves(self, waves: list[Wave], now: int) -> None:
        """Take the waves that the signal network has marked from the index `now` on."""
        while self._waves and self._waves[0].due < now - 4 * FS:
            self._waves.popleft()
        if self._other_beats < _USUAL_BEATS:
            self._waves += waves

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        if self._other_beats >= _USUAL_BEATS or not (beat.readable and beat.rr_s):
            return
        qrs, p_wave = self._waves_of(beat)
        wide = qrs is None or 1000 * (qrs.end - qrs.onset) / FS >= _BROAD_MS
        wide = wide and beat.rr_s * limits.vt_bpm < 60 and not beat.paced
        self._recent.append((beat.rr_s * wide, p_wave))
        self._other_beats = 0 if wide else self._other_beats + 1
        intervals = [rr_s for rr_s, _ in self._recent if rr_s]
        usual_s = median(intervals or [1])
        regular = sum(abs(rr_s - usual_s) <= _RR_TOLERANCE * usual_s for rr_s in intervals)
        enough = regular >= (_CONTINUE_BEATS if self._wide_tachy.present else _START_BEATS)
        conducted = sum(p_wave for _, p_wave in self._recent) > _MAX_CONDUCTED_BEATS
        if enough and not conducted:
            text = f"Wide-complex tachycardia at {60 / usual_s:.0f} bpm"
            self._wide_tachy.confirm(beat.now_s + _HOLD_S, text, 60 / usual_s)

    def _waves_of(self, beat: RuledBeat) -> tuple[Wave | None, bool]:
        """Return a beat's QRS complex, if it has ended, and whether a P wave leads it."""
        peak, now, p_wave = beat.t * FS, round(beat.now_s * FS), False
        for wave in self._waves:
            if wave.due > now:
                break
            if wave.kind is WaveKind.QRS and wave.onset - 15 <= peak <= wave.end + 15:
                return wave, p_wave
            if wave.kind is WaveKind.P and 0 < peak - wave.onset < 0.35 * FS:
                p_wave = wave.p > _MIN_P_PROBABILITY
        return None, p_wave
