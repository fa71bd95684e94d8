import numpy as np
import pytest

from monitor.events import Priority
from monitor.ui.state.sound import Sound


def rung(sound, priority, start, stop):
    return [now for now in np.arange(start, stop, 0.04) if sound.bell_due(now, priority)]


@pytest.mark.parametrize(
    ("priority", "pulses"),
    [
        (Priority.HIGH, 30),
        (Priority.MEDIUM, 6),
        (Priority.TECHNICAL, 2),
        (Priority.LOW, 1),
        (None, 0),
    ],
)
def test_a_worse_priority_rings_more(priority, pulses):
    assert len(rung(Sound(), priority, 0, 29)) == pulses


def test_a_pause_lasts_two_minutes():
    sound = Sound()
    sound.toggle_pause(0)
    assert rung(sound, Priority.HIGH, 0, 125)[0] == pytest.approx(120, abs=0.05)


def test_a_new_alarm_does_not_wait_for_the_next_burst():
    sound = Sound()
    rung(sound, Priority.MEDIUM, 0, 3)
    assert not sound.bell_due(3, Priority.MEDIUM)
    assert sound.bell_due(3.1, Priority.MEDIUM, new=True)
