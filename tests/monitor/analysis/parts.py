"""Simulated patients, and a way to look at the events that they give."""

from monitor import Alarm, Analyzer, Beat, Limits, Vitals
from monitor.analysis.findings import FS
from replay.simulator import Scenario, SimulatedPatient
from replay.simulator.episode import EpisodeSpec

CALM = EpisodeSpec(20)


def patient(*episodes, hr=72):
    """Return the signal and the true beats of some episodes."""
    simulated = SimulatedPatient("test", Scenario("", episodes), hr=hr)
    return simulated.read(), list(simulated.reference_beats())


def seconds(start, stop):
    return slice(round(start * FS), round(stop * FS))


class Results:
    def __init__(self, events):
        self.events = events
        self.alarms = [event for event in events if isinstance(event, Alarm)]
        self.beats = [event for event in events if isinstance(event, Beat)]
        self.vitals = {round(event.t): event for event in events if isinstance(event, Vitals)}
        self.names = {alarm.name for alarm in self.alarms}
        self.serious = {alarm.name for alarm in self.alarms if alarm.priority != "low"}

    def times(self, name, state="start"):
        return [alarm.t for alarm in self.alarms if (alarm.name, alarm.state) == (name, state)]

    def labels(self, start, stop):
        return "".join(beat.label for beat in self.beats if start < beat.t < stop)


def analysed(signal, fs=FS, **limits):
    analyzer = Analyzer(fs, limits=Limits(**limits))
    return Results(analyzer.feed(signal) + analyzer.flush())
