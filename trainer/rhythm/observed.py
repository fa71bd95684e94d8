"""What the monitor's own stages hand to the AF and noise networks, recorded for their training."""

from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from monitor.alarms.limits import Limits
from monitor.analysis.analyzer import Analyzer
from monitor.analysis.model import Model
from monitor.analysis.rhythm import RhythmAnalyzer
from monitor.analysis.rhythm.af import EVIDENCE, AfDetector, Interval
from monitor.events import Beat
from replay.readers import open_recording
from replay.recording import Signal


class Observed(NamedTuple):
    """What one lead of a record gave."""

    intervals: Signal
    """A row for each interval that the AF network is told of."""
    times_s: Signal
    """When each of those ends."""
    noise_inputs: NDArray[np.float32]
    """The input of the noise network, for each second in which it was asked."""


class _IntervalRecorder(AfDetector):
    """Keeps the intervals, and finds no AF."""

    def __init__(self, analyzer: Analyzer) -> None:
        self.reset()
        self._analyzer = analyzer
        self.rows: list[Interval] = []
        self.times_s: list[float] = []

    def add(self, row: Interval, upcoming: Iterable[Interval] = ()) -> None:
        events = reversed(self._analyzer.alarms.events)
        self.rows.append(row)
        self.times_s.append(next(event.t for event in events if isinstance(event, Beat)))


class _InputRecorder:
    """Stands in for the noise network: it keeps the inputs, and finds no noise."""

    def __init__(self) -> None:
        self.rows: list[NDArray[np.float32]] = []

    def run(self, rows: NDArray[np.float32]) -> NDArray[np.float32]:
        self.rows += list(rows)
        return np.zeros((len(rows), 1), np.float32)


def observe(samples: Signal, fs: float, noise: Model | None = None) -> Observed:
    """Run a signal through the monitor. With a `noise` network, its inputs are not kept."""
    analyzer = Analyzer(fs)
    intervals, inputs = _IntervalRecorder(analyzer), _InputRecorder()
    analyzer._rhythm = RhythmAnalyzer(
        "ecg", Limits(), 0, af=intervals, noise=noise or cast(Model, inputs)
    )
    analyzer.feed(samples)
    analyzer.flush()
    rows = np.array(intervals.rows, float).reshape(-1, EVIDENCE.stop)
    return Observed(rows, np.array(intervals.times_s), np.array(inputs.rows, np.float32))


def observe_record(record: str, noise: Model | None = None) -> Observed:
    """Do the same for the lead of a record that the monitor would choose."""
    recording = open_recording(record)
    return observe(recording.read(), recording.info.fs, noise)
