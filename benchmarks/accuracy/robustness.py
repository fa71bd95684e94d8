"""What other devices would cost: DS2, altered as they would deliver it."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.signal import butter, resample_poly, sosfilt

from benchmarks.accuracy.holter import Tables, detection, total
from benchmarks.tables import table
from monitor.scoring.records import Transform, score_records
from replay.recording import Signal
from replay.splits import DS2

_MEASURES = ("QRS", "V", "S")


def _scaled(gain: float, signal: Signal, fs: float) -> tuple[Signal, float]:
    return gain * signal, fs


def _counts(signal: Signal, fs: float) -> tuple[Signal, float]:
    return np.round(512 + 100 * signal).clip(0, 1023), fs


def _hum(hz: float, signal: Signal, fs: float) -> tuple[Signal, float]:
    time = np.arange(len(signal)) / fs
    drift = 5 * np.sin(2 * np.pi * time / 100)  # in radians: the frequency strays by 0.05 Hz
    return signal + 0.25 * np.sin(2 * np.pi * hz * time + drift), fs


def _hobby(signal: Signal, fs: float) -> tuple[Signal, float]:
    return sosfilt(butter(2, (0.5, 40), "bandpass", fs=fs, output="sos"), signal), fs


def _rate(hz: int, signal: Signal, fs: float) -> tuple[Signal, float]:
    return resample_poly(signal, *Fraction(hz, round(fs)).as_integer_ratio(), padtype="edge"), hz


CHANGES: dict[str, Transform] = {
    "Upside down": partial(_scaled, -1),
    "Gain 0.2": partial(_scaled, 0.2),
    "Gain 5": partial(_scaled, 5),
    "10-bit ADC counts, 100 a mV, offset 512": _counts,
    "50 Hz hum, 0.5 mV peak to peak": partial(_hum, 50),
    "60 Hz hum, 0.5 mV peak to peak": partial(_hum, 60),
    "Causal 0.5-40 Hz front end": _hobby,
    **{f"{hz} Hz": partial(_rate, hz) for hz in (125, 250, 500, 1000)},
}


def tables(records: Sequence[str] = DS2) -> Tables:
    """Score the records as they are, and after each change."""
    plain = _f1(records, None)
    rows = [("None", *(f"{value:.2f}" for value in plain.values()))]
    for name, change in CHANGES.items():
        changed = _f1(records, change)
        cells = (f"{round(changed[each] - plain[each], 2) + 0:+.2f}" for each in _MEASURES)
        rows.append((name, *cells))
    yield "robustness", table(("Change", *(f"{measure} F1" for measure in _MEASURES)), rows)


def _f1(records: Sequence[str], change: Transform | None) -> dict[str, float]:
    gross = total(each.comparison for each in score_records(records, transform=change))
    return {measure: detection(gross, measure).f1 for measure in _MEASURES}
