"""How much of a signal reads as an ECG, for choosing among the signals of a file."""

import numpy as np

from monitor.analysis.filters import MAINS_NOTCH
from monitor.analysis.findings import FS
from monitor.analysis.model import shipped_model
from monitor.analysis.resample import Resampler
from monitor.analysis.signal_inputs import LOOK_AHEAD, TICK
from monitor.analysis.signal_network import blank_signal_state, read_signal
from replay.recording import Signal

_MAX_BEAT_DISTANCE = round(1.5 * FS)


def ecg_likeness(samples: Signal, fs: float) -> float:
    """Return the share of `samples`, from 0 to 1, that reads as ECG. Above 0.5, it is an ECG.

    A moment counts if the signal network takes it for VF, or can read it and sees a QRS complex
    near it. A flat line does not count, although it may be a true asystole.
    """
    signal = Resampler(fs).feed(samples - samples[:1])
    length = len(signal) // TICK * TICK
    if length <= LOOK_AHEAD:
        return 0.0
    model = shipped_model("signal")
    state = blank_signal_state(model, len(MAINS_NOTCH))
    [reading] = read_signal(model, signal[None, :length], state, np.zeros(1, np.intp))
    beats = np.array([seen.position for seen in reading.complexes if seen.p > 0.5])
    counted = [
        tick.vf > 0.5 or (tick.unreadable < 0.5 and np.any(abs(beats - at) <= _MAX_BEAT_DISTANCE))
        for tick, at in zip(
            reading.ticks[LOOK_AHEAD // TICK :], range(0, length, TICK), strict=False
        )
    ]
    return sum(map(bool, counted)) / len(counted)
