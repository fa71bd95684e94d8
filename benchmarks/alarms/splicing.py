"""Emergencies that no public database holds, spliced from a patient's own waves.

Waves are cut by the reference beat labels alone, so that the monitor does not shape its own test.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import butter, resample_poly, sosfilt
from scipy.signal.windows import tukey

from monitor.analysis.findings import FS, samples
from monitor.scoring import read_reference
from replay.readers import locate_record
from replay.recording import Signal

Rng = np.random.Generator
_BEFORE_S, _DURING_S, _LONG_VT_S, _AFTER_S = 40, 75, 240, 30
_MIN_V_BEATS = 20


@dataclass(frozen=True)
class Case:
    """A signal, and the seconds between which its emergency, or its harmless change, lasts."""

    signal: Signal
    onset_s: float
    end_s: float
    fs: float = FS


class Lead:
    """One lead of a labelled record, at 360 Hz, with the waves that can be cut from it."""

    def __init__(self, record: str, number: int) -> None:
        self.record, self.number = record, number
        self.signal, reference = _signals(record)[number], read_reference(locate_record(record))
        peaks, labels = (
            np.round(reference.times * FS).astype(np.intp),
            np.array([*reference.labels]),
        )
        before, after = np.diff(peaks)[:-1], np.diff(peaks)[1:]
        peaks, previous, labels = peaks[1:-1], labels[:-2], labels[1:-1]
        usual = labels == max("NQ", key=list(labels).count)
        usual &= (previous == labels) & (before > 0.8 * np.median(before))
        # They come from a few minutes only, since the size of a Holter lead drifts.
        self._usual = peaks[usual & (peaks > samples(_DURING_S))][:150]
        self.v_peaks = peaks[(labels == "V") & (after > samples(0.5))]
        self._rr_s = float(np.median(before)) / FS
        self.size = float(np.median(np.ptp(self.cut(self._usual, -0.1, 0.1), axis=1)))

    def cut(self, peaks: NDArray[np.intp], start_s: float, stop_s: float) -> Signal:
        """Return a row around each peak, tilted so that both its ends are at zero."""
        offsets = np.arange(samples(start_s), samples(stop_s))
        rows = self.signal.take(peaks[:, None] + offsets, mode="clip")
        ends = rows[:, :4].mean(axis=1), rows[:, -4:].mean(axis=1)
        return np.asarray(
            (rows - np.linspace(*ends, len(offsets), axis=1)) * tukey(len(offsets), 0.1)
        )

    def own_rhythm(self, seconds: float, rng: Rng) -> Signal:
        """Return a real stretch that ends at level zero, after the T wave of a usual beat."""
        stop = rng.choice(self._usual) + samples(0.55 * self._rr_s)
        piece = self.signal[stop - samples(seconds) : stop]
        return np.asarray(piece - np.median(piece[-FS:]))

    def p_waves(self, rng: Rng) -> Signal:
        """Return what precedes some of the usual QRS complexes: P waves, if there are any."""
        peaks = rng.choice(self._usual, 60)
        slope = np.abs(np.diff(np.median(self.cut(peaks, -0.16, 0.1), axis=0), prepend=0))
        onset_s = np.argmax(slope > 0.2 * slope.max()) / FS - 0.16
        stop_s = min(onset_s - 0.025, -0.06)
        rows = self.cut(peaks, stop_s - min(0.2, 0.25 * self._rr_s), stop_s)
        return np.asarray(rows[np.argsort(np.ptp(rows - np.median(rows, axis=0), axis=1))[:30]])


@lru_cache(maxsize=2)
def _signals(record: str) -> Signal:
    signals, fields = wfdb.rdsamp(str(locate_record(record)))
    return np.asarray(resample_poly(np.nan_to_num(signals.T), FS, round(fields["fs"]), axis=1))


def _train(waves: Signal, bpm: float, seconds: float, size: float, rng: Rng) -> Signal:
    """Return randomly chosen `waves` at a steady rate, on an amplifier's noise."""
    result = rng.normal(0, size * rng.uniform(0.002, 0.015), samples(seconds) + waves.shape[1])
    for start in (
        np.cumsum(rng.normal(60 * FS / bpm, 2, round(seconds * bpm / 60) + 2)) - 30 * FS / bpm
    ):
        if start < samples(seconds):
            result[round(start) :][: waves.shape[1]] += rng.choice(waves)
    return np.asarray(result[: samples(seconds)])


def _standstill(lead: Lead, seconds: float, rng: Rng) -> Signal:
    return _train(lead.p_waves(rng), rng.uniform(55, 110), seconds, lead.size, rng)


def _spikes(lead: Lead, seconds: float, rng: Rng) -> Signal:
    """Return spikes of 3 to 8 ms with a polarisation tail, and half the time P waves as well."""
    spike = -rng.uniform(0, 0.2) * np.exp(-np.arange(90) / rng.uniform(2, 15))
    spike[: rng.integers(1, 4)] = 1
    spike *= rng.choice([-1, 1]) * rng.uniform(0.5, 3) * lead.size
    result = _train(spike[None], rng.uniform(50, 90), seconds, lead.size, rng)
    return result + _standstill(lead, seconds, rng) if rng.random() < 0.5 else result


def _vt(lead: Lead, seconds: float, rng: Rng) -> Signal:
    """Return V beats of the patient's commoner shapes at 110 to 135 bpm, which is slow for VT."""
    rows = lead.cut(rng.choice(lead.v_peaks, 60), -0.12, 0.4)
    commoner = np.argsort(np.corrcoef(rows).mean(axis=1))[-30:]
    return _train(rows[commoner], rng.uniform(110, 135), seconds, lead.size, rng)


def _emergency(
    make: Callable[[Lead, float, Rng], Signal], before_s: float, seconds: float
) -> Callable[[Lead, Rng], Case]:
    """Return a maker of cases: the patient's own rhythm, the emergency, and that rhythm again."""

    def case(lead: Lead, rng: Rng) -> Case:
        before, after = lead.own_rhythm(_BEFORE_S, rng), lead.own_rhythm(_AFTER_S, rng)
        parts = before[: samples(before_s)], make(lead, seconds, rng), after - after[0]
        return Case(np.concatenate(parts), before_s, before_s + seconds)

    return case


def _vt_with_gap(lead: Lead, rng: Rng) -> Case:
    case, lost_s = _emergency(_vt, _BEFORE_S, 30 + _DURING_S)(lead, rng), rng.uniform(1, 8)
    case.signal[samples(_BEFORE_S + 30 - lost_s) : samples(_BEFORE_S + 30)] = np.nan
    return replace(case, onset_s=_BEFORE_S + 30)


def _smaller(other_lead: bool) -> Callable[[Lead, Rng], Case]:
    """Return a maker of cases in which the ECG goes on at 8 to 40% of its size."""

    def case(lead: Lead, rng: Rng) -> Case:
        second = Lead(lead.record, 1 - lead.number) if other_lead else lead
        after = second.own_rhythm(_DURING_S, rng) * rng.uniform(0.08, 0.4) * lead.size / second.size
        after += rng.normal(0, 0.003 * lead.size, len(after))
        signal = np.concatenate((lead.own_rhythm(_BEFORE_S, rng), after - after[0]))
        return Case(signal, _BEFORE_S, _BEFORE_S + _DURING_S)

    return case


def _shaken(lead: Lead, rng: Rng) -> Case:
    """Return the patient's own rhythm under 20 s of movement at 3 to 6 Hz."""
    signal, hz = lead.own_rhythm(_BEFORE_S + 30, rng), rng.uniform(3, 6)
    band = butter(2, (0.8 * hz, 1.25 * hz), "bandpass", fs=FS, output="sos")
    movement = sosfilt(band, rng.normal(size=20 * FS)) * tukey(20 * FS, 0.03)
    size = rng.uniform(0.3, 1) * lead.size
    signal[_BEFORE_S * FS :][: 20 * FS] += movement * size / movement.std()
    return Case(signal, _BEFORE_S, _BEFORE_S + 20)


KINDS: dict[str, Callable[[Lead, Rng], Case]] = {
    "standstill": _emergency(_standstill, _BEFORE_S, _DURING_S),
    "standstill_first": _emergency(_standstill, 0, _DURING_S),
    "no_capture": _emergency(_spikes, _BEFORE_S, _DURING_S),
    "vt_long": _emergency(_vt, _BEFORE_S, _LONG_VT_S),
    "vt_gap": _vt_with_gap,
    "vt_first": _emergency(_vt, 0, _DURING_S),
    "gain_drop": _smaller(other_lead=False),
    "electrode_moved": _smaller(other_lead=True),
    "shaken": _shaken,
}


def splice(kind: str, lead: Lead, seed: int) -> Case | None:
    """Return a case as some device would deliver it, or None if the patient lacks the waves."""
    if kind.startswith("vt") and len(lead.v_peaks) < _MIN_V_BEATS:
        return None
    rng = np.random.default_rng([seed, lead.number, *f"{kind} {lead.record}".encode()])
    case, fs = KINDS[kind](lead, rng), int(rng.choice([128, 250, 360, 500, 1000]))
    ratio, lost = Fraction(fs, FS), np.isnan(case.signal)
    signal = resample_poly(np.nan_to_num(case.signal), ratio.numerator, ratio.denominator)
    time_s = np.arange(len(signal)) / fs
    signal += rng.uniform(0, 0.1) * lead.size * np.sin(2 * np.pi * rng.uniform(0.1, 0.4) * time_s)
    signal += rng.choice([0, 0.05]) * lead.size * np.sin(2 * np.pi * 50 * time_s)
    per_mv = rng.choice([-1, 1]) * rng.choice([1, 1000, 340])  # Millivolts, microvolts or counts.
    signal = np.round(per_mv * signal + 512) if abs(per_mv) == 340 else per_mv * signal
    signal[lost[(time_s * FS).astype(np.intp)]] = np.nan
    return replace(case, signal=signal, fs=fs)
