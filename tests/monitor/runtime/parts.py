"""Sources and observers for driving a ward in tests."""

import asyncio
from functools import cache

import numpy as np

from monitor.analysis.analyzer import Analyzer
from monitor.events import Alarm, Beat
from monitor.outputs.observer import Observer
from monitor.runtime.ward import Ward
from monitor.sources.base import Listener, Samples, Source
from replay.recording import StreamInfo
from replay.simulator import open_scenario

FS = 360
INFO = StreamInfo(FS, calibrated=True)
FOREVER = object()


@cache
def _demo():
    scenario = open_scenario("demo")
    assert scenario.info.fs == FS
    signal, blocks = np.empty(0), scenario.blocks()
    while len(signal) < 90 * FS:
        signal = np.concatenate((signal, next(blocks)))
    return signal


def ecg(start, stop):
    """The simulated patient between two times, a second at a time."""
    return [Samples(_demo()[second * FS : (second + 1) * FS]) for second in range(start, stop)]


class Script(Source):
    """Yields its items. It raises an exception, awaits a function, and hangs at FOREVER."""

    def __init__(self, *items, name="bed", live=False):
        self.name, self.live, self.closed = name, live, False
        self._items = items

    async def stream(self):
        try:
            for item in self._items:
                if isinstance(item, Exception):
                    raise item
                if item is FOREVER:
                    await asyncio.Event().wait()
                elif callable(item):
                    await item()
                else:
                    yield item
        finally:
            self.closed = True


class ScriptedListener(Listener):
    name = "door"

    def __init__(self, *sources, error=None):
        self._sources, self._error = sources, error

    async def serve(self, admit):
        for source in self._sources:
            admit(source)
        if self._error:
            raise self._error
        await asyncio.Event().wait()


class Seen(Observer):
    def __init__(self):
        self.events, self.gaps, self.ended = [], [], []
        self.samples, self.closed = 0, False

    def on_samples(self, bed, t, samples):
        self.samples += len(samples.values)

    def on_gap(self, bed, t, seconds):
        self.gaps.append(seconds)

    def on_events(self, bed, events):
        self.events += events

    def on_end(self, bed):
        self.ended.append(bed)

    async def close(self):
        self.closed = True

    def beats(self, bed="bed"):
        return [(e.t, e.label) for e in self.events if isinstance(e, Beat) and e.bed == bed]

    def alarms(self, name=None, bed="bed"):
        alarms = [e for e in self.events if isinstance(e, Alarm) and e.bed == bed]
        return [alarm for alarm in alarms if name in (None, alarm.name)]

    def states(self, name, bed="bed"):
        return [alarm.state for alarm in self.alarms(name, bed)]


def make_analyzer(bed, fs, start):
    return Analyzer(fs, bed=bed, start=start)


def watched(*sources, make=make_analyzer, duration=None):
    ward, seen = Ward(sources, make, duration=duration), Seen()
    ward.add_observer(seen)
    return ward, seen
