"""How soon alarms and the heart rate follow a simulated patient, and the EC13 waveforms' rates."""

import math
from collections.abc import Callable

import numpy as np

from benchmarks.accuracy.bench import Bench, Rows
from benchmarks.alarms.running import read
from benchmarks.repeats import spread
from monitor.events import Alarm, Beat, Event, Vitals
from replay.simulator import SCENARIOS, Scenario, SimulatedPatient
from replay.simulator.episode import EpisodeSpec
from replay.splits import DS2
from trainer.databases import data_folder
from trainer.recordings.folds import HELD_OUT

_SEEDS = range(10)
_MAX_DELAY_S = 45
_CLOSE_BPM = 5


def _delay(
    bench: Bench, patient: SimulatedPatient, onset: float, shows: Callable[[Event], bool]
) -> float:
    """Return how much signal arrives after `onset` before the first event that `shows` it."""
    fs = patient.info.fs
    events = bench.analyse_live(patient.read()[: round((onset + _MAX_DELAY_S) * fs)], fs, onset)
    return min(
        (event.at - onset for event in events if event.at > onset and shows(event)),
        default=math.inf,
    )


def alarm_delay(bench: Bench, name: str, seed: int) -> float:
    """Return the seconds from the last normal beat of ``sim:NAME`` to its alarm."""
    scenario = SCENARIOS[name]
    patient = SimulatedPatient(name, scenario, seed=seed, hr=55 + 5 * seed)
    return _delay(
        bench, patient, scenario.begins or 0, lambda e: isinstance(e, Alarm) and e.name == name
    )


def step_delay(bench: Bench, bpm: float, seed: int) -> float:
    """Return the seconds from a step in the rate, from 80 to `bpm`, until the rate shows it."""
    onset = 30 + seed / len(_SEEDS)
    scenario = Scenario(
        "A step in the rate", (EpisodeSpec(onset, rate=80), EpisodeSpec(30, rate=bpm))
    )
    patient = SimulatedPatient("step", scenario, seed=seed)
    return _delay(
        bench,
        patient,
        onset,
        lambda e: isinstance(e, Vitals) and abs((e.hr or 0) - bpm) <= _CLOSE_BPM,
    )


def ec13_rates(bench: Bench, name: str) -> list[int]:
    """Return each second's heart rate, from 15 s on; 0 where there is none."""
    signal = np.loadtxt(data_folder("aami-ec13") / "aami-ec13" / f"aami{name}.csv")
    vitals = (event for event in bench.analyse(signal, 720, "") if isinstance(event, Vitals))
    return [each.hr or 0 for each in vitals if each.t >= 15]


def label_delays(bench: Bench, record: str) -> list[float]:
    """Return the seconds from each R peak to its label, in the sixth and seventh minutes."""
    signal, fs = read(record)
    events = bench.analyse_live(signal[: round(420 * fs)], fs, 300)
    return [event.at - event.t for event in events if isinstance(event, Beat) and event.t > 300]


def measure(bench: Bench) -> Rows:
    """Give the median and range over ten simulated patients, and the rates shown."""
    for name in "asystole", "vf", "vt", "af", "noise":
        yield (
            f"Seconds to `{name}`",
            spread([alarm_delay(bench, name, seed) for seed in _SEEDS], 1),
        )
    for bpm in 120, 40:
        title = f"Seconds to show a step from 80 to {bpm} bpm"
        yield title, spread([step_delay(bench, bpm, seed) for seed in _SEEDS], 1)
    for name, bpm in ("3a", 80), ("3b", 60):
        yield (
            f"Rate shown for EC13 waveform {name}, of {bpm} bpm",
            spread(ec13_rates(bench, name), 0),
        )
    delays = [
        each for record in (DS2 if bench.test else HELD_OUT) for each in label_delays(bench, record)
    ]
    title = "Seconds from an R peak to its label: median; 99th percentile"
    yield title, "; ".join(f"{value:.2f}" for value in np.percentile(delays, (50, 99)))
