from dataclasses import replace

import numpy as np

from monitor.analysis.beats.context import Context
from monitor.analysis.beats.detector import Detector
from monitor.analysis.model import shipped_model
from replay.readers import open_recording
from trainer.beats.validate import without_wait


def test_the_variant_that_does_not_wait_sees_nothing_of_the_next_beat():
    detector = Detector(0, shipped_model("gate"))
    *before, last, _ = detector.feed(open_recording("sim:normal").read()[:7200])[1]

    def inputs(beat, alter):
        table = alter(Context().describe(detector.front, [*before, beat]).inputs._asdict())
        return np.concatenate([column[-1] for column in table.values()])

    other = replace(last, wait=last.wait // 2, next_certainty=0.3)
    assert not np.array_equal(inputs(last, dict), inputs(other, dict))
    assert np.array_equal(inputs(last, without_wait), inputs(other, without_wait))
