"""Finding beats: the peaks of Pan-Tompkins at which the signal network sees a QRS complex."""

from collections import deque

from monitor.analysis.findings import Detection, SeenComplex, WaveKind, samples
from monitor.analysis.pan_tompkins import PanTompkins
from monitor.analysis.peaks import Peak
from monitor.analysis.signal_network import SEEN_AFTER, Reading

SEARCH_BACK_PROBABILITY = 0.5
"""Where the network is this sure, a peak that Pan-Tompkins passed over is a beat after all."""

_REACH = samples(0.1)
"""A peak belongs to a complex that the network sees this near."""
_REFRACTORY = samples(0.17)
_OWN_WAVES = samples(0.22)
"""A peak this near to a beat may be its P wave or its pacing spike, however steep it is."""
_RIVAL_RATIO = 1.4
_CLEAR_BALANCE = 0.2
"""Beyond this, one deflection is half as large again as the other."""


class _Marker:
    """Puts the R marker on a complex's largest deflection.

    Where R and S are about equal, it stays on the wave that it was on. Jumping between them would
    make a regular rhythm look irregular.
    """

    def __init__(self) -> None:
        self._balance = 0.0
        self._upward: bool | None = None

    def position(self, peak: Peak) -> int:
        balance = peak.balance
        if abs(balance) < 1.5 * _CLEAR_BALANCE:
            self._balance += 0.1 * (balance - self._balance)
            if self._upward is None or abs(self._balance) > _CLEAR_BALANCE / 2:
                self._upward = self._balance > 0
        upward = balance > 0 if abs(balance) > _CLEAR_BALANCE else self._upward
        return peak.highest if upward or (upward is None and balance > 0) else peak.lowest


class Detector:
    """Finds the beats of one continuous stretch of signal, which begins at index `start`."""

    def __init__(self, start: int) -> None:
        self._start = start
        self._pan_tompkins, self._marker = PanTompkins(start), _Marker()
        self._peaks: deque[Peak] = deque()
        self._rejected: deque[Peak] = deque(maxlen=8)
        """What Pan-Tompkins has accepted since the last beat, and the network has not."""
        self._spikes: deque[float] = deque()
        self._last = start - 2 * _OWN_WAVES
        self._last_peak: Peak | None = None

    def detect(self, peaks: list[Peak], reading: Reading, now: int) -> list[Detection]:
        """Take what has become known by the index `now`, and return the new beats."""
        self._peaks += (peak for peak in peaks if peak.centre >= self._start)
        self._spikes += (wave.end for wave in reading.waves if wave.kind is WaveKind.SPIKE)
        found = [self._beat_at(seen) for seen in reading.complexes if seen.position >= self._start]
        self._pass_over(now - SEEN_AFTER - _REACH)
        return [beat for beat in found if beat]

    def _beat_at(self, seen: SeenComplex) -> Detection | None:
        self._pass_over(seen.position - _REACH)
        best, accepted = None, False
        while self._peaks and self._peaks[0].centre <= seen.position + _REACH:
            peak = self._peaks.popleft()
            accepted |= self._pan_tompkins.accepts(peak)
            best = peak if best is None or peak.integrated > best.integrated else best
        if not accepted and seen.p < SEARCH_BACK_PROBABILITY:
            return None
        index = max(self._start, self._marker.position(best)) if best else seen.position
        if index < self._last + _REFRACTORY:
            return None
        disputed = best is None or any(self._rivals(other, best) for other in self._rejected)
        self._rejected.clear()
        self._last, self._last_peak = index, best
        return Detection(index, seen.p, seen.due, disputed)

    def _pass_over(self, until: int) -> None:
        """Judge the peaks before an index, at which the network has seen no QRS complex."""
        peaks, spikes = self._peaks, self._spikes
        while peaks and peaks[0].centre < until:
            peak = peaks.popleft()
            while spikes and spikes[0] < peak.centre - _REACH:
                spikes.popleft()
            if self._pan_tompkins.accepts(peak) and not (
                spikes and spikes[0] < peak.centre + _REACH
            ):
                self._rejected.append(peak)

    def _rivals(self, other: Peak, beat: Peak) -> bool:
        """Tell whether a rejected peak looks to Pan-Tompkins just like the beats on both sides."""
        between = self._last + _OWN_WAVES < other.centre < beat.centre - _OWN_WAVES
        return between and _are_alike(other, beat) and _are_alike(other, self._last_peak or beat)


def _are_alike(one: Peak, other: Peak) -> bool:
    sizes = (one.slope, other.slope), (one.integrated, other.integrated)
    return all(max(pair) < _RIVAL_RATIO * min(pair) for pair in sizes)
