from dataclasses import replace

import numpy as np

from monitor.analysis.beats.context import PatientContext
from monitor.analysis.beats.detector import Detector
from monitor.analysis.beats.features import extract_features
from monitor.analysis.beats.measurements import BeatMeasurements
from monitor.analysis.model import shipped_model
from replay.readers import open_recording
from trainer.beats.examples import INPUT_KIND
from trainer.beats.validate import without_wait


def test_the_variant_that_does_not_wait_sees_nothing_of_the_next_beat():
    detector = Detector(0, shipped_model("gate"))
    *before, last, _ = detector.feed(open_recording("sim:normal").read()[:7200])[1]

    def inputs(beat, alter):
        new = PatientContext().number(detector.preprocessor, [*before, beat])
        table = alter(extract_features(INPUT_KIND, BeatMeasurements([new])))
        return np.concatenate([column[-1] for column in table.values()])

    other = replace(last, wait=last.wait // 2, next_qrs_probability=0.3)
    assert not np.array_equal(inputs(last, dict), inputs(other, dict))
    assert np.array_equal(inputs(last, without_wait), inputs(other, without_wait))
