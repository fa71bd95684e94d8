import numpy as np
import pytest

from monitor import Analyzer
from monitor.offline import analyse
from replay.readers import open_recording
from replay.recording import Mark, Recording, StreamInfo

FS = 360


class InterruptedRecording(Recording):
    """40 s of ECG with a lead off from 10 s to 16 s, and a break without length at 30 s."""

    name, info, length = "broken", StreamInfo(FS), 40 * FS
    marks = (
        (10 * FS, Mark.LEAD_OFF),
        (16 * FS, Mark.SIGNAL),
        (30 * FS, Mark.GAP),
        (30 * FS, Mark.SIGNAL),
    )

    def blocks(self, start=0):
        blocks, samples = open_recording("sim:demo").blocks(), np.empty(0)
        while len(samples) < self.length:
            samples = np.append(samples, next(blocks))
        samples[10 * FS : 16 * FS] = np.nan
        return iter(np.array_split(samples[: self.length], 7))


def test_the_marks_of_a_recording_reach_the_core():
    events = [
        event for _, events in analyse(Analyzer(FS), InterruptedRecording()) for event in events
    ]
    names = {event.name for event in events if event.type == "alarm"}
    assert "lead_off" in names and "no_data" not in names
    assert next(event for event in events if event.type == "beat" and event.t > 30).rr is None


@pytest.mark.parametrize(("duration", "seconds"), [(12.5, 12.5), (1e300, 40), (None, 40)])
def test_duration_cuts_the_signal(duration, seconds):
    analyzer = Analyzer(FS)
    blocks = [block for block, _ in analyse(analyzer, InterruptedRecording(), duration=duration)]
    assert sum(map(len, blocks)) / FS == analyzer.t == seconds
