"""Online QRS detection after Pan and Tompkins (IEEE Trans Biomed Eng 32:230, 1985).

Band-pass, derivative, squaring and integration turn each QRS complex into a peak. Two sets of
adaptive thresholds, a refractory period, a T-wave test and search-back then sort the peaks.

A learned gate follows this detector and can only take candidates away, so it departs from the
paper wherever that loses fewer beats:

- The thresholds sit lower, and work on the root of the integrated signal, so that large ectopic
  beats do not hide small normal ones.
- A peak inside the refractory period is passed on if it rivals the one before; the gate chooses.
- One artefact can raise the signal level only so far, and the levels fall while nothing is found.
- Search-back reaches only as far back as a label can still be on time.
"""

from dataclasses import dataclass
from typing import NamedTuple

from monitor.compat.patient_relative.buffer import SignalBuffer
from monitor.compat.patient_relative.findings import FS
from monitor.compat.patient_relative.peaks import AFTER, Peak, PeakSearch, find_peaks
from monitor.compat.patient_relative.steps import Stage, Steps, ask

# Durations are in samples. The first four values are the paper's, and the rest are our own.
_REFRACTORY = round(0.2 * FS)
_T_WAVE = round(0.36 * FS)
_LEARNING = 2 * FS
_MISSED_RR = 1.66
_SEARCH_REACH = round(0.55 * FS)
_DECAY_AFTER = round(1.5 * FS)
_THRESHOLD = 0.12
"""Where the first threshold lies between the noise level (0) and the signal level (1)."""
_CLEAR_BALANCE = 0.2
"""Beyond this, one deflection is half as large again as the other."""
_MIN_MARKER_STRENGTH = 0.5


class Candidate(NamedTuple):
    """A possible QRS complex."""

    position: int
    """Of the R marker, with the filters' delay taken out; see `_Marker`."""
    centre: int
    """Of the complex's energy."""
    due: int
    """How much signal it took to find it."""
    sign: float
    """Of the largest deflection."""
    strength: float
    """Size against the detector's signal level."""


@dataclass(slots=True)
class _Levels:
    """One set of thresholds: the paper's SPK, NPK and THRESHOLD1."""

    signal: float = 0.0
    noise: float = 0.0

    @property
    def threshold(self) -> float:
        noise = min(self.noise, 0.2 * self.signal)
        return noise + _THRESHOLD * (self.signal - noise)

    def learn_signal(self, peak: float, weight: float, learning: bool) -> None:
        if learning and peak > self.signal:
            self.signal = peak
        else:
            self.signal += weight * (min(peak, 2.5 * self.signal or peak) - self.signal)

    def learn_noise(self, peak: float) -> None:
        self.noise += 0.125 * (peak - self.noise)


class _Marker:
    """Puts the R marker on a complex's largest deflection.

    Where R and S are about equal, it stays on the wave that it was on. Jumping between them would
    make a regular rhythm look irregular.
    """

    def __init__(self) -> None:
        self._balance = 0.0
        self._upward: bool | None = None

    def position(self, peak: Peak, strength: float) -> int:
        balance = peak.balance
        if strength > _MIN_MARKER_STRENGTH and abs(balance) < 1.5 * _CLEAR_BALANCE:
            self._balance += 0.1 * (balance - self._balance)
            if self._upward is None or abs(self._balance) > _CLEAR_BALANCE / 2:
                self._upward = self._balance > 0
        upward = balance > 0 if abs(balance) > _CLEAR_BALANCE else self._upward
        return peak.highest if upward or (upward is None and balance > 0) else peak.lowest


class PanTompkins:
    """Finds QRS candidates in `signal`, one continuous stretch at 360 Hz that is still empty.

    It must keep a second. `integrated` holds the last `keep` samples of the integrated signal.
    """

    def __init__(self, signal: SignalBuffer, keep: int = FS // 2) -> None:
        self._signal = signal
        self.integrated = SignalBuffer(signal.start, keep)
        self._start = start = signal.start
        self._scanned = start + 1
        self._levels_i, self._levels_f = _Levels(), _Levels()
        self._last: Peak | None = None
        self._rr = float(FS)
        self._next_decay = start + _DECAY_AFTER
        self._passed_over: Peak | None = None
        self._marker = _Marker()
        self._found: list[Candidate] = []

    def catch_up(self) -> Steps[list[Candidate]]:
        """Return the candidates that the signal's latest block brings to light, in order."""
        start, stop = self._scanned, self._signal.stop - AFTER
        if stop <= start:
            return []
        self._scanned = stop
        search = PeakSearch(self._signal, self._start, start, stop)
        peaks, first, integrated = yield from ask(Stage.PEAKS, find_peaks, None, search)
        self.integrated.append(integrated[self.integrated.stop - first :])
        for peak in peaks:
            self._search_back(peak.centre)
            self._judge(peak)
        self._search_back(stop - 1)
        found, self._found = self._found, []
        return found

    def _judge(self, peak: Peak) -> None:
        while peak.centre > self._next_decay:
            self._next_decay += FS // 3
            self._levels_i.signal /= 2
            self._levels_f.signal /= 2
        if not self._belongs_to_last_beat(peak):
            if self._exceeds(peak, 1.0):
                self._accept(peak, peak.centre, weight=0.125)
                return
            best = self._passed_over
            if self._exceeds(peak, 0.4) and (best is None or peak.integrated > best.integrated):
                self._passed_over = peak
        self._levels_i.learn_noise(peak.integrated)
        self._levels_f.learn_noise(peak.filtered)

    def _exceeds(self, peak: Peak, share: float) -> bool:
        return (
            peak.integrated > share * self._levels_i.threshold
            and peak.filtered > share * self._levels_f.threshold
        )

    def _belongs_to_last_beat(self, peak: Peak) -> bool:
        """Apply the refractory period and the T-wave test."""
        last = self._last
        if last is None or peak.integrated > 0.6 * self._levels_i.signal:
            return False
        since = peak.centre - last.centre
        if since < _REFRACTORY:
            return peak.integrated < 0.5 * last.integrated
        return since < _T_WAVE and peak.slope < 0.25 * last.slope

    def _search_back(self, now: int) -> None:
        """Take the best peak that was passed over, if a beat is overdue at `now`."""
        peak, last = self._passed_over, self._last
        if peak is None or last is None:
            return
        overdue = max(peak.centre + 1, last.centre + round(_MISSED_RR * self._rr))
        moment = min(overdue, peak.centre + _SEARCH_REACH)
        if moment <= now:
            self._passed_over = None
            if moment - last.centre > self._rr:
                self._accept(peak, moment, weight=0.25)

    def _accept(self, peak: Peak, moment: int, weight: float) -> None:
        learning = peak.centre < self._start + _LEARNING
        self._levels_i.learn_signal(peak.integrated, weight, learning)
        self._levels_f.learn_signal(peak.filtered, weight, learning)
        if self._last is not None:
            self._rr += 0.125 * (min(peak.centre - self._last.centre, 3 * FS) - self._rr)
        self._last, self._passed_over = peak, None
        self._next_decay = peak.centre + _DECAY_AFTER
        strength = peak.integrated / self._levels_i.signal
        position, due = max(self._marker.position(peak, strength), self._start), moment + AFTER + 1
        sign = 1.0 if peak.balance > 0 else -1.0
        self._found.append(Candidate(position, peak.centre, due, sign, strength))
