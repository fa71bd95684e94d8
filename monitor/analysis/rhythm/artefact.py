"""Tells rhythmic artefact, such as tremor or aliased mains hum, from VT and VF."""

from dataclasses import dataclass

import numpy as np

from monitor.analysis.findings import FS, samples
from monitor.analysis.rhythm.beat_shape import BEFORE, BeatShape
from monitor.analysis.rhythm.waveform import Waveform
from monitor.analysis.rows import sliding
from replay.recording import Signal


@dataclass(frozen=True)
class ArtefactSettings:
    """These were tuned on spliced training records, so that vfdb and cudb lose no episode."""

    window_s: float = 3.0
    tone_s: float = 2.0
    min_tone_share: float = 0.992
    """Of the power, in one sine wave. Ventricular flutter never keeps time so exactly."""
    predictor_order: int = 6
    qrs_radius_s: float = 0.1
    min_correlation: float = 0.73
    max_size_ratio: float = 2.2
    min_rr_s: float = 0.3
    max_rr_ratio: float = 1.4
    """Of the latest interval to the usual one, and of the time since then to that interval."""
    min_change: float = 0.5
    min_disturbance: float = 0.15
    """How much the signal around two QRS complexes differs, against its own size and theirs."""
    hold_s: int = 3
    """Artefact that has been seen for 2 s counts for this long after it was last seen."""


_SETTINGS = ArtefactSettings()
_STEP = 3
"""The search for QRS complexes works at 120 Hz."""


class ArtefactDetector:
    """Counts in `seconds` how long what looks like VT or VF has been known to be artefact."""

    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self.seconds = self._last_seen = 0

    def second(self, now: int, usual: BeatShape, suspicious: bool) -> None:
        """Take the next second. The signal is searched only if it looks `suspicious`."""
        if suspicious and self._is_artefact(now, usual):
            self.seconds, self._last_seen = self.seconds + 1, now
        elif self.seconds < 2 or now > self._last_seen + _SETTINGS.hold_s * FS:
            self.seconds = 0

    def _is_artefact(self, now: int, usual: BeatShape) -> bool:
        signal = self._waveform.excerpt(now - samples(_SETTINGS.window_s), now, now, step=1)
        if is_pure_tone(signal):
            return True
        return usual.known and usual_beats_continue(signal, usual.typical, usual.rr_s)


def is_pure_tone(signal: Signal) -> bool:
    """Tell whether the end of a signal at 360 Hz is one steady sine wave."""
    signal = signal[-samples(_SETTINGS.tone_s) :: _STEP]
    if len(signal) * _STEP < samples(_SETTINGS.tone_s):
        return False
    time = np.arange(len(signal)) - len(signal) / 2
    signal = signal - signal.mean() - time * (signal @ time) / (time @ time)
    taper = np.hanning(len(signal))
    peak = np.abs(np.fft.rfft(signal * taper, 8192)).max()
    return bool(2 * peak**2 > _SETTINGS.min_tone_share * taper.sum() * (taper @ signal**2))


def usual_beats_continue(signal: Signal, usual: Signal, rr_s: float) -> bool:
    """Tell whether the `usual` QRS complexes go on, about `rr_s` apart, through a disturbance.

    Both are at 360 Hz. A disturbance that looks like VF is nearly periodic, so it can be predicted
    from its own past and taken out, which leaves the QRS complexes.
    """
    order, radius = _SETTINGS.predictor_order, samples(_SETTINGS.qrs_radius_s)
    if len(signal) < 2 * FS:
        return False
    past = sliding(np.diff(signal[-2 * FS :: _STEP]), order + 1)
    weights = np.linalg.lstsq(past[:, :-1], past[:, -1], rcond=0.02)[0]
    taps = np.zeros(_STEP * (order + 1) + 1)
    taps[::_STEP] = np.convolve([1, -1], [1, *-weights[::-1]])
    template = np.convolve(usual, taps, "same")[BEFORE - radius : BEFORE + radius]
    error = np.convolve(signal, taps, "valid")
    products, energy = np.correlate(error, template), template @ template + 1e-300
    energies = np.convolve(error**2, np.ones(len(template)), "valid")
    size = products / energy
    alike = products > _SETTINGS.min_correlation * np.sqrt(energies * energy)
    fits = alike & (size < _SETTINGS.max_size_ratio) & (size * _SETTINGS.max_size_ratio > 1)
    peaks: list[int] = []
    for place in sorted(np.flatnonzero(fits).tolist(), key=lambda place: -size[place]):
        if all(abs(place - peak) > samples(_SETTINGS.min_rr_s) for peak in peaks):
            peaks.append(place)
    if len(peaks) < 2:
        return False
    before, last = sorted(peaks)[-2:]
    overdue = len(products) - last > _SETTINGS.max_rr_ratio * (last - before)
    rr_ratio = (last - before) / (FS * rr_s)
    if overdue or not 1 / _SETTINGS.max_rr_ratio < rr_ratio < _SETTINGS.max_rr_ratio:
        return False
    # A complex of VT may pass for the usual one, but then the signal repeats itself with it.
    cuts = (signal[peak : peak + len(template) + len(taps) - 1 : 12] for peak in (last, before))
    latest, earlier = map(np.diff, cuts)
    change, size = (latest - earlier).std(), max(latest.std(), earlier.std())
    return bool(
        change > max(_SETTINGS.min_change * size, _SETTINGS.min_disturbance * np.ptp(usual))
    )
