import numpy as np
import pytest

from monitor.runtime.silence import Silence
from monitor.sources.base import Fault, Gap, Samples, Status
from replay.recording import StreamInfo


class Line:
    """A `Silence` on a clock of our own, ticked ten times a second."""

    def __init__(self, started=True):
        self.now, self.out, self.times = 0.0, [], []
        self.silence = Silence(self.now)
        if started:
            self.put(StreamInfo(100))
            self.stream(1)

    def _take(self, items):
        self.out += items
        self.times += [self.now] * len(items)

    def put(self, item):
        self._take(self.silence.receive(item, self.now))

    def send(self, seconds):
        self.put(Samples(np.zeros(round(seconds * 100))))

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            self._take(self.silence.tick(self.now))

    def stream(self, seconds):
        for _ in range(round(seconds * 10)):
            self.wait(0.1)
            self.send(0.1)

    @property
    def faults(self):
        pairs = zip(self.times, self.out, strict=True)
        return [(round(now, 1), item.active) for now, item in pairs if isinstance(item, Fault)]

    @property
    def gaps(self):
        return [item.seconds for item in self.out if isinstance(item, Gap)]

    @property
    def signal(self):
        return sum(len(item.values) for item in self.out if isinstance(item, Samples)) / 100


def test_no_data_comes_within_three_seconds_of_the_last_sample():
    line = Line()
    line.wait(3)
    assert line.faults == [(3.3, True)]


def test_no_data_comes_within_three_seconds_of_a_start_without_signal():
    line = Line(started=False)
    line.put(Status("port is busy"))
    line.wait(20)
    assert line.faults == [(2.8, True)]
    assert "port is busy" in line.out[-1].text
    line.put(StreamInfo(100))
    line.put(Gap(20))
    line.send(0.1)
    assert line.faults[-1] == (20, False)
    assert line.gaps == []


def test_only_samples_count_as_life():
    line = Line()
    for _ in range(3):
        line.wait(1)
        line.put(Status("reconnecting"))
        line.send(0)
    assert line.faults == [(3.3, True)]


@pytest.mark.parametrize("batch", [1, 2])
def test_a_sender_of_batches_is_not_silent(batch):
    line = Line()
    for _ in range(5):
        line.wait(batch)
        line.send(batch)
    assert (line.faults, line.gaps) == ([], [])


def test_signal_that_was_only_late_leaves_no_gap():
    line = Line()
    line.wait(4)
    for _ in range(40):
        line.send(0.1)
    assert line.faults == [(3.3, True), (5, False)]
    assert (line.gaps, line.signal) == ([], 5)


@pytest.mark.parametrize("pause", [2.5, 4, 5.9, 6.1, 30])
def test_a_pause_that_the_source_missed_becomes_a_gap_before_the_next_samples(pause):
    line = Line()
    line.wait(pause)
    before = len(line.out)
    line.stream(2)
    assert sum(line.gaps) == pytest.approx(pause, abs=0.11)
    assert line.signal == 3
    assert [active for _, active in line.faults] == [True, False]
    kinds = [type(item) for item in line.out[before:]]
    assert Gap not in kinds[kinds.index(Samples) :]


@pytest.mark.parametrize("outage", [1, 4, 30])
def test_time_that_the_source_reports_lost_is_counted_once(outage):
    line = Line()
    for _ in range(2):
        line.wait(outage)
        line.put(Gap(outage))
        line.send(0.1)
        line.stream(1)
    assert sum(line.gaps) == pytest.approx(2 * outage)


def test_time_runs_on_during_a_long_silence():
    line = Line()
    line.wait(20)
    assert sum(line.gaps) == pytest.approx(20)


def test_being_held_up_ourselves_is_not_silence():
    line = Line()
    line.now += 60
    line.wait(0.1)
    line.send(60)
    assert (line.faults, line.gaps) == ([], [])


def test_held_samples_are_released_at_the_end():
    line = Line()
    line.wait(4)
    line.send(0.1)
    assert line.signal == 1
    line.out += line.silence.release(line.now)
    assert line.signal == 1.1


def test_a_source_that_saw_its_link_go_raises_the_alarm_at_once_and_samples_end_it():
    line = Line()
    line.put(Fault("no_data", True, "unplugged"))
    line.wait(0.5)
    line.put(Gap(0.5))
    line.stream(1)
    assert line.faults == [(1.0, True), (1.6, False)]
    assert line.gaps == [0.5]
