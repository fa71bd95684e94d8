import numpy as np

from monitor.runtime.backlog import Backlog
from monitor.sources.base import Gap, Samples, Status
from replay.recording import StreamInfo


def filled(*items):
    backlog = Backlog()
    for due, item in enumerate(items):
        backlog.put(item, due)
    return backlog


def test_samples_are_not_joined_across_a_gap_or_a_change_of_lead_off():
    on, off = Samples(np.ones(2)), Samples(np.zeros(3), lead_off=True)
    backlog = filled(on, on, Gap(0), on, off, off, on)
    taken = []
    while backlog.items:
        item = backlog.take(joined=True)
        taken.append((len(item.values), item.lead_off) if isinstance(item, Samples) else item)
    assert taken == [(4, False), Gap(0), (2, False), (6, True), (2, False)]


def test_it_is_bounded_in_signal_and_in_items():
    assert not filled(StreamInfo(100), Samples(np.ones(199))).full
    assert filled(StreamInfo(100), Samples(np.ones(200))).full
    assert filled(*[Status("connected")] * 1000).full


def test_the_wait_is_that_of_the_oldest_item():
    backlog = filled(Gap(1), Gap(1))
    waits = []
    for _ in range(2):
        waits.append(backlog.waited(5))
        backlog.take(joined=False)
    assert [*waits, backlog.waited(5)] == [5, 4, 0]
    assert not backlog.full
