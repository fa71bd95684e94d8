"""The stages of the core, joined together: from ticks of 360 Hz signal to the rules.

    signal ─┬▸ Pan-Tompkins ───┬▸ detector ▸ beat network ▸ rules ▸ AlarmManager
            └▸ signal network ─┘

The filters and both networks run once for all the beds that have a tick ready. What follows takes
each bed's findings in the order in which they fell due, so the way that the signal was cut into
pieces changes nothing.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from monitor.analysis.beat_network import BeatLabeller, rate_beats
from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.classifiers import classifier_for
from monitor.analysis.detector import Detector
from monitor.analysis.findings import FS, Detection, LabelledBeat
from monitor.analysis.model import Model, shipped_model
from monitor.analysis.peaks import PEAK_REACH, Peak, find_peaks
from monitor.analysis.rules import Rules
from monitor.analysis.signal_inputs import TICK
from monitor.analysis.signal_network import SEEN_AFTER, Reading, blank_signal_state, read_signal
from monitor.analysis.waves import IntervalMeter
from replay.recording import Signal

_MAX_TICKS = 300
"""Longer pieces gain no speed, and take more memory."""
_KEPT = 15 * FS
"""The median beat, and the papers' windows, reach this far back."""
_HISTORY = 2 * PEAK_REACH
_RELEARN_AFTER = 30 * FS
"""After an outage this long, the electrodes or the patient may have changed."""
_EDGE = 22
"""A complex this near to an end of its stretch is cut off, and is no beat."""
_NOTHING: Signal = np.empty(0)


class Networks(NamedTuple):
    """The two networks."""

    signal: Model
    beats: Model


class Core:
    """One bed's analysis. Its signal comes in stretches, each between `begin` and `close`."""

    def __init__(self, rules: Rules, model: Model, signal_model: Model | None = None) -> None:
        self.rules, self.meter = rules, IntervalMeter()
        self.error: Exception | None = None
        """What stopped the analysis, while it ran together with that of other beds."""
        self._classifier = classifier_for(model)
        self.networks = Networks(
            signal_model or shipped_model("signal"), shipped_model() if self._classifier else model
        )
        self._labeller = BeatLabeller(self.networks.beats)
        self._unclassified: deque[LabelledBeat] = deque()
        self._forget_signal()
        self._waiting = _NOTHING
        self._peaks: list[Peak] = []
        self._reading = Reading([], [], [])
        self._found: list[Detection] = []
        """These three are of the latest piece, and pass from each stage to the next."""
        self._offset: float | None = None
        self._begin_stretch(rules.now)
        self._end: float = rules.now

    def begin(self, index: int) -> None:
        """Begin a stretch of signal at an index."""
        if index - self._end > _RELEARN_AFTER:
            self._forget_signal()
            self.relearn()
        self._begin_stretch(index)
        self.rules.begin(index)

    def add(self, signal: Signal) -> None:
        """Take the next samples, which `advance` will analyse."""
        if not len(signal):
            return
        if self._offset is None:
            # The networks keep their state across a gap, so its sides are joined without a step.
            self._offset = self._signal.offset = signal[0] - self._last_sample
            self._waiting = np.full(self._start - self._done, self._last_sample)
        self._waiting = np.concatenate((self._waiting, signal - self._offset))

    def close(self) -> None:
        """Note that the stretch has no more samples, so that `advance` can reach its end."""
        self._end = max(self._start, self._done + len(self._waiting))
        if self._offset is not None:
            last = self._waiting[-1] if len(self._waiting) else self._last_sample
            padding = SEEN_AFTER + -(len(self._waiting) + SEEN_AFTER) % TICK
            self._waiting = np.append(self._waiting, np.full(padding, last))

    def end(self) -> None:
        """Give the last beats of a closed stretch their labels."""
        advance([self])
        if self.error:
            raise self.error
        self._report(self._labeller.overdue(math.inf), math.inf)

    def relearn(self) -> None:
        """Forget the patient's usual beat."""
        self._labeller.relearn()
        self.rules.relearn()
        if self._classifier:
            self._classifier.relearn()

    @property
    def next_tick(self) -> int:
        """The index that the signal must reach before there is more to do."""
        return self._done + TICK

    def _forget_signal(self) -> None:
        state = blank_signal_state(self.networks.signal, _HISTORY)
        self._state, self._layout, self._last_sample = state.view(np.uint8), state.dtype, 0.0

    def _begin_stretch(self, index: int) -> None:
        self._start, self._done, self._end = index, index // TICK * TICK, math.inf
        self._offset, self._labeller.last_centre = None, math.nan
        self._signal, self._detector = SignalBuffer(index, _KEPT), Detector(index)

    @property
    def _ticks_ready(self) -> int:
        return min(len(self._waiting) // TICK, _MAX_TICKS)

    def _detect(self) -> None:
        """Find the beats in the ticks that have just been read."""
        length, start, end = len(self._reading.ticks) * TICK, self._start, self._end
        self._signal.append(self._waiting[max(0, start - self._done) : length])
        self._waiting = self._waiting[length:]
        # A wave that the start or the end of the stretch cuts has no true boundary there.
        waves = [
            wave for wave in self._reading.waves if start + 3 < wave.onset and wave.end < end - 3
        ]
        self.meter.add(self._signal, waves)
        self.rules.add_waves(waves)
        found = self._detector.detect(self._peaks, self._reading, self._done + length)
        self._found = [beat for beat in found if start + _EDGE < beat.position < end - _EDGE]

    def _interpret(self) -> None:
        """Give the rules those ticks, and the beats as their labels fall due."""
        rules, labeller, beats = self.rules, self._labeller, deque(self._found)
        for tick in self._reading.ticks:
            now = self._done = self._done + TICK
            rules.begin_tick(tick, now, self._end)
            while beats and beats[0].due <= now:
                rules.detected(beats[0])
                self._report(labeller.take(beats.popleft(), admit=rules.may_learn), now)
            self._report(labeller.overdue(now), now)
            rules.end_tick()

    def _report(self, beats: list[LabelledBeat], now: float) -> None:
        if classifier := self._classifier:
            waiting = self._unclassified
            waiting += beats
            beats = []
            while waiting and waiting[0].detection.position + classifier.after <= now:
                beats.append(classifier.label(waiting.popleft(), self._signal))
        for beat in beats:
            self.rules.labelled(beat, self._signal)


def advance(cores: Sequence[Core]) -> None:
    """Analyse every whole tick that the beds hold. A bed whose analysis fails keeps the `error`."""
    while ready := [core for core in cores if core._ticks_ready and not core.error]:
        _in_batches(ready, lambda core: (core.networks.signal, core._ticks_ready), _read)
        _in_batches(ready, id, lambda cores: cores[0]._detect())
        beating = [core for core in ready if core._found]
        _in_batches(beating, lambda core: (core.networks.beats, len(core._found)), _rate)
        _in_batches(ready, id, lambda cores: cores[0]._interpret())


def _in_batches(
    cores: list[Core], kind: Callable[[Core], Hashable], stage: Callable[[list[Core]], None]
) -> None:
    """Run a stage once for the beds of each kind. If it raises, it must have changed no bed."""
    batches = defaultdict(list)
    for core in cores:
        if not core.error:
            batches[kind(core)].append(core)
    for batch in batches.values():
        try:
            stage(batch)
        except Exception as error:
            if len(batch) == 1:
                batch[0].error = error
            else:  # Each bed tries alone, so that only the one at fault fails.
                _in_batches(batch, id, stage)


def _read(cores: list[Core]) -> None:
    """Run Pan and Tompkins' filters and the signal network on the beds' next ticks."""
    length = cores[0]._ticks_ready * TICK
    raw = np.array([core._waiting[:length] for core in cores])
    starts = np.array([core._done for core in cores])
    # The records are joined as plain bytes, which is several times faster.
    rows = np.array([core._state for core in cores])
    state = rows.view(cores[0]._layout)[:, 0]
    peaks = find_peaks(np.concatenate((state["history"], raw), axis=1), starts - _HISTORY)
    readings = read_signal(cores[0].networks.signal, raw, state, starts)
    for bed, core in enumerate(cores):
        core._state, core._last_sample = rows[bed], raw[bed, -1]
        core._peaks, core._reading = peaks[bed], readings[bed]


def _rate(cores: list[Core]) -> None:
    rate_beats([(core._labeller, core._signal, core._found) for core in cores])
