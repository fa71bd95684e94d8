"""What other devices would cost: DS2, altered as they would deliver it."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.signal import butter, resample_poly, sosfilt

from benchmarks.accuracy.bench import Bench, Rows
from benchmarks.accuracy.holter import detection, scored, total
from benchmarks.alarms.running import read
from monitor.scoring.records import Transform
from replay.recording import Signal
from replay.splits import DS2
from trainer.recordings.folds import HELD_OUT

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


def measure(bench: Bench) -> Rows:
    """Score the records as they are, and after each change. A change gives points of F1."""
    records = DS2 if bench.test else HELD_OUT
    plain = f1_scores(bench, records, partial(_scaled, 1))
    yield "F1 of QRS; V; S, as recorded", "; ".join(f"{value:.2f}" for value in plain)
    for name, change in CHANGES.items():
        changes = np.subtract(f1_scores(bench, records, change), plain).round(2) + 0
        yield name, "; ".join(f"{value:+.2f}" for value in changes)


def f1_scores(bench: Bench, records: Sequence[str], change: Transform) -> list[float]:
    """Return the F1 of QRS, V and S."""
    gross = total(scored(name, bench.analyse(*change(*read(name)), name)) for name in records)
    return [detection(gross, measure).f1 for measure in _MEASURES]
