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

import numpy as np

from monitor.analysis.filters import MAINS, Fir, average, cascade, complement
from monitor.analysis.findings import FS
from monitor.analysis.tape import Tape
from replay.recording import Signal

BAND_PASS = cascade(average(9), average(9), average(5), MAINS, complement(average(51)))
"""About 5-17 Hz."""
_DERIVATIVE = np.array([1.0, 1, 2, 2, 0, -2, -2, -1, -1])
_INTEGRATION = np.hanning(57)[1:-1]

_PEAK_RADIUS = round(0.09 * FS)
_AROUND_PEAK = np.arange(-_PEAK_RADIUS, _PEAK_RADIUS + 1)
_AROUND_QRS = np.arange(-20, 21)
_LAG = (len(BAND_PASS) + len(_DERIVATIVE) + len(_INTEGRATION) - 3) // 2 + _PEAK_RADIUS + 1
"""Samples from a peak of the integrated signal until it is known to be one."""

_REFRACTORY = round(0.2 * FS)
_T_WAVE = round(0.36 * FS)
_LEARNING = 2 * FS
_MISSED_RR = 1.66
_SEARCH_REACH = round(0.55 * FS)
_SILENCE = round(1.5 * FS)
_THRESHOLD = 0.12
"""Where the first threshold lies between the noise level (0) and the signal level (1)."""


class Candidate(NamedTuple):
    """A possible QRS complex."""

    position: int
    """Of the largest deflection, with the filters' delay taken out."""
    centre: int
    """Of the complex's energy. Unlike `position`, it does not jump between the R and the S wave."""
    due: int
    """How much signal it took to find it."""
    sign: float
    strength: float
    """Size against the detector's signal level."""


class _Peak(NamedTuple):
    centre: int
    position: int
    integrated: float
    filtered: float
    slope: float
    sign: float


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


class PanTompkins:
    """Finds QRS candidates in one continuous stretch of 360 Hz signal that begins at `start`.

    `integrated` holds the last `keep` samples of the integrated signal.
    """

    def __init__(self, start: int, keep: int = FS // 2) -> None:
        self._filters = Fir(BAND_PASS), Fir(_DERIVATIVE), Fir(_INTEGRATION)
        self._filtered, self._slope = Tape(start, FS // 2), Tape(start, FS // 2)
        self.integrated = Tape(start, keep)
        self._start = self._scanned = start
        self._levels_i, self._levels_f = _Levels(), _Levels()
        self._last: _Peak | None = None
        self._rr = float(FS)
        self._next_decay = start + _SILENCE
        self._passed_over: _Peak | None = None
        self._found: list[Candidate] = []

    def feed(self, block: Signal) -> list[Candidate]:
        """Return the candidates that `block` brings to light, in order."""
        band_pass, derivative, integration = self._filters
        filtered = band_pass.feed(block)
        slope = derivative.feed(filtered)
        self._filtered.append(filtered)
        self._slope.append(slope)
        self.integrated.append(integration.feed(slope * slope))
        for peak in self._new_peaks():
            self._search_back(peak.centre)
            self._judge(peak)
        self._search_back(self._scanned - 1)
        found, self._found = self._found, []
        return found

    def _new_peaks(self) -> list[_Peak]:
        tape = self.integrated
        first, stop = max(self._scanned, tape.start + 1), tape.stop - _PEAK_RADIUS
        if stop <= first:
            return []
        self._scanned = stop
        values = tape.values[first - 1 - tape.start : stop + 1 - tape.start]
        rising = values[1:] > values[:-1]
        centres = (rising[:-1] > rising[1:]).nonzero()[0] + first
        if not len(centres):
            return []
        around = tape.windows(centres, _AROUND_PEAK)
        centres = centres[around.argmax(axis=1) == _PEAK_RADIUS]
        if not len(centres):
            return []
        largest = np.abs(self._filtered.windows(centres, _AROUND_QRS)).argmax(axis=1)
        positions = np.maximum(centres + _AROUND_QRS[largest], self._start)
        filtered = self._filtered.values[positions - self._filtered.start]
        columns = (
            centres,
            positions,
            np.sqrt(tape.values[centres - tape.start]),
            np.abs(filtered),
            np.abs(self._slope.windows(centres, _AROUND_QRS)).max(axis=1),
            np.sign(filtered),
        )
        return list(map(_Peak, *(column.tolist() for column in columns)))

    def _judge(self, peak: _Peak) -> None:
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

    def _exceeds(self, peak: _Peak, share: float) -> bool:
        return (
            peak.integrated > share * self._levels_i.threshold
            and peak.filtered > share * self._levels_f.threshold
        )

    def _belongs_to_last_beat(self, peak: _Peak) -> bool:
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

    def _accept(self, peak: _Peak, moment: int, weight: float) -> None:
        learning = peak.centre < self._start + _LEARNING
        self._levels_i.learn_signal(peak.integrated, weight, learning)
        self._levels_f.learn_signal(peak.filtered, weight, learning)
        if self._last is not None:
            self._rr += 0.125 * (min(peak.centre - self._last.centre, 3 * FS) - self._rr)
        self._last, self._passed_over = peak, None
        self._next_decay = peak.centre + _SILENCE
        strength = peak.integrated / self._levels_i.signal
        due = moment + _LAG
        self._found.append(Candidate(peak.position, peak.centre, due, peak.sign, strength))
