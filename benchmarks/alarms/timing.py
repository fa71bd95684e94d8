"""How soon alarms and the heart rate follow a simulated patient, and the EC13 waveforms' rates."""

import math
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.alarms.running import Table, analyse
from monitor.analysis.analyzer import Analyzer
from monitor.events import Alarm, Event, Vitals
from replay.simulator import SCENARIOS, Scenario, SimulatedPatient
from replay.simulator.episode import EpisodeSpec

_SEEDS = range(10)
_CHUNK_S = 0.04
_CLOSE_BPM = 5


def _delay(patient: SimulatedPatient, onset: float, shows: Callable[[Event], bool]) -> float:
    """Return how much signal arrives after `onset` before the first event that `shows` it."""
    analyzer, samples = Analyzer(patient.info.fs), patient.read()
    first, size = round(onset * patient.info.fs), round(_CHUNK_S * patient.info.fs)
    analyzer.feed(samples[:first])
    for start in range(first, len(samples), size):
        for event in analyzer.feed(samples[start : start + size]):
            if shows(event):
                return event.at - onset
    return math.inf


def alarm_delay(name: str, seed: int) -> float:
    """Return the seconds from the last normal beat of ``sim:NAME`` to its alarm."""
    scenario = SCENARIOS[name]
    patient = SimulatedPatient(name, scenario, seed=seed, hr=55 + 5 * seed)
    return _delay(patient, scenario.begins or 0, lambda e: isinstance(e, Alarm) and e.name == name)


def step_delay(bpm: float, seed: int) -> float:
    """Return the seconds from a step in the rate, from 80 to `bpm`, until the rate shows it."""
    onset = 30 + seed / len(_SEEDS)
    scenario = Scenario(
        "A step in the rate", (EpisodeSpec(onset, rate=80), EpisodeSpec(30, rate=bpm))
    )
    patient = SimulatedPatient("step", scenario, seed=seed)
    return _delay(
        patient, onset, lambda e: isinstance(e, Vitals) and abs((e.hr or 0) - bpm) <= _CLOSE_BPM
    )


def ec13_rates(path: Path) -> list[int]:
    """Return each second's heart rate, from 15 s on; 0 where there is none."""
    events = analyse(np.loadtxt(path), 720)
    return [event.hr or 0 for event in events if isinstance(event, Vitals) and event.t >= 15]


def measure(data: Path) -> Table:
    """Return the delays over ten simulated patients, and the rates shown."""
    table: Table = [("Measure", "Median", "Range")]

    def add(title: str, values: list[float] | list[int], digits: int) -> None:
        low, middle, high = (f"{f(values):.{digits}f}" for f in (min, median, max))
        table.append((title, middle, f"{low} to {high}"))

    for name in "asystole", "vf", "vt", "af", "noise":
        add(f"Seconds to `{name}`", [alarm_delay(name, seed) for seed in _SEEDS], 1)
    for bpm in 120, 40:
        title = f"Seconds to show a step from 80 to {bpm} bpm"
        add(title, [step_delay(bpm, seed) for seed in _SEEDS], 1)
    for name, bpm in ("3a", 80), ("3b", 60):
        rates = ec13_rates(data / "aami-ec13" / f"aami{name}.csv")
        add(f"Rate shown for EC13 waveform {name}, of {bpm} bpm", rates, 0)
    return table
