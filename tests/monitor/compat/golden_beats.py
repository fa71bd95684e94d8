"""A drawn ECG with fixed detections, from which a released input kind must give fixed numbers."""

import numpy as np

from monitor.compat.patient_relative.beats.context import PatientContext
from monitor.compat.patient_relative.beats.detector import Detection
from monitor.compat.patient_relative.beats.measurements import BeatMeasurements
from monitor.compat.patient_relative.beats.preprocessor import Preprocessor
from monitor.compat.patient_relative.waves.inputs import DECIMATION, DELAY
from monitor.compat.patient_relative.waves.traces import KINDS, WaveTraces

# Each wave is (seconds from the R peak, height, width in seconds).
SHAPES = {
    "N": [(-0.16, 0.12, 0.02), (0, 1, 0.01), (0.03, -0.2, 0.01), (0.27, 0.25, 0.05)],
    "S": [(-0.12, -0.1, 0.02), (0, 0.95, 0.01), (0.03, -0.2, 0.01), (0.25, 0.25, 0.05)],
    "V": [(0, -1.3, 0.03), (0.06, -0.4, 0.025), (0.3, 0.4, 0.06)],
    "Q": [(-0.06, 1.5, 0.002), (0, -0.9, 0.035), (0.3, 0.3, 0.06)],
}
LABELS = "NNNNNVNNNSNNNNNNQNNN" * 5 + "NVNVNNSSSSNNN"
KEPT = (0, 1, 96, 100, 103, 108, 109)
"""The beats whose features are stored: the first two, and some of each kind with a long past."""


def measurements():
    """Return the beats as the features get them. No network takes part."""
    signal, detections = signal_and_detections()
    preprocessor = Preprocessor(0)
    preprocessor.feed(signal)
    beats = [Detection(*each) for each in detections]
    traces = drawn_traces([beat.centre for beat in beats], len(signal))
    return BeatMeasurements([PatientContext().number(preprocessor, traces, beats)])


def drawn_traces(centres, length):
    """Return the probabilities that a faultless delineator might give."""
    time = (np.arange(length // DECIMATION) * DECIMATION - DELAY) / 360
    frames = np.zeros((len(time), len(KINDS)), np.float32)
    for label, centre in zip(LABELS, centres, strict=True):
        for at, _, width in SHAPES[label]:
            kind = "spike" if width < 0.005 else "P" if at < -0.1 else "T" if at > 0.2 else "QRS"
            frames[:, KINDS.index(kind)] += np.exp(-(((time - centre / 360 - at) / width / 3) ** 4))
    traces = WaveTraces(0)
    traces.append(frames.clip(0, 1))
    return traces


def signal_and_detections():
    """Return the signal at 360 Hz, and the arguments of a `Detection` for each beat."""
    steps = [(180 if label in "SV" else 290) + 7 * n % 23 for n, label in enumerate(LABELS)]
    centres = np.cumsum(steps).tolist()
    time = np.arange(centres[-1] + 720) / 360
    signal = 0.1 * np.sin(1.3 * time) + 0.01 * np.sin(97 * time) + 0.005 * np.sin(601 * time)
    detections = []
    for n, (label, centre) in enumerate(zip(LABELS, centres, strict=True)):
        for at, height, width in SHAPES[label]:
            signal += height * np.exp(-0.5 * ((time - centre / 360 - at) / width) ** 2)
        narrow = label in "NS"
        gate = 1 if narrow else -1, 0.99 - n % 5 / 50, n % 7 / 40, 0.95 if narrow else 0.1
        following = (steps[n + 1], 0.9) if n + 1 < len(LABELS) else ()
        detections.append((centre, centre, *gate, steps[n] if n else None, centre, *following))
    return signal, detections
