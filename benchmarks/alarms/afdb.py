"""AF by duration, from the reference beat times of the MIT-BIH Atrial Fibrillation Database.

We have no signal of it. So one drawn complex, with no P wave, is put at every beat's time, and the
monitor must go by the intervals alone.
"""

import numpy as np
from scipy.signal import oaconvolve

from benchmarks.accuracy.bench import Bench, Rows
from benchmarks.alarms.running import episodes, percent
from monitor.analysis.findings import FS
from trainer.databases import data_folder, records_in
from trainer.recordings.beat_times import read_beat_times
from trainer.strip import AF

_HOURS = 2
"""Of each record of ten hours, from its start."""
_LAGS_S = np.arange(-0.4, 0.4, 1 / FS)
_COMPLEX = sum(
    size * np.exp(-0.5 * ((_LAGS_S - at_s) / width_s) ** 2)
    for size, at_s, width_s in ((1, 0, 0.011), (-0.25, 0.028, 0.01), (0.2, 0.22, 0.04))
)


def measure(bench: Bench) -> Rows:
    """Judge each interval by whether `af` was on when it ended."""
    rng, seconds = np.random.default_rng(0), np.zeros(4)
    for record in records_in(data_folder("afdb") / "afdb"):
        beats = read_beat_times(record)
        beats = beats[beats["at"] < _HOURS * 3600 * FS - 1]
        impulses = np.bincount(beats["at"].round().astype(int))
        signal = oaconvolve(impulses, _COMPLEX, "same") + rng.normal(0, 0.03, len(impulses))
        times, said = beats["at"][1:] / FS, np.zeros(len(beats) - 1, bool)
        for alarm in episodes(bench.analyse(signal, FS, record), "af"):
            said[slice(*times.searchsorted((alarm.start, alarm.stop)))] = True
        true = beats["rhythm"][1:] == AF
        seconds += np.bincount(2 * true + said, np.diff(beats["at"]), minlength=4)
    tn, fp, fn, tp = seconds
    yield (
        "AF time from the beat times of `afdb`: Se; Sp",
        f"{percent(tp, tp + fn)}; {percent(tn, tn + fp)}",
    )
