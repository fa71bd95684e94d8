"""Measuring the beats of several patients at once."""

from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.beats.context import PatientContext
from monitor.analysis.beats.detector import Detector
from monitor.analysis.beats.features import CONTEXT_KIND, INPUT_KINDS, LATE_INPUTS, extract_features
from monitor.analysis.beats.measurements import BeatMeasurements
from monitor.analysis.model import shipped_model
from monitor.analysis.steps import run_alone
from monitor.analysis.waves import Delineator
from replay.readers import open_recording

SECONDS = 660


def detected(record, step_s):
    """Yield a preprocessor, the delineator's traces and the new detections, `step_s` at a time."""
    signal, detector = open_recording(record).read(), Detector(0, shipped_model("gate"))
    delineator, waiting = Delineator(0), []
    for stop in range(step_s * 360, SECONDS * 360 + 1, step_s * 360):
        block = signal[stop - step_s * 360 : stop]
        run_alone(delineator.feed(block))
        waiting += detector.feed(block)[1]
        due = [each for each in waiting if each.due <= stop]
        del waiting[: len(due)]
        yield detector.preprocessor, delineator.traces, due


def table(beats):
    inputs = extract_features(INPUT_KINDS[CONTEXT_KIND], beats).values()
    others = beats.correlation, beats.lateness, beats.spike_height, beats.credible, beats.amplitude
    return np.column_stack((*inputs, *others, beats.noise, beats.batch.numbers))


@pytest.mark.parametrize("again", [False, True])
def test_patients_together_are_measured_as_each_alone(data, again):
    # They join at different times and bring different numbers of beats, up to a full memory.
    steps = {"mitdb/208": 1, "mitdb/102": 3, "mitdb/223": 20}
    streams = {record: detected(record, step_s) for record, step_s in steps.items()}
    contexts, found = (
        {record: PatientContext() for record in steps},
        {record: [] for record in steps},
    )
    for turn in range(SECONDS):
        new = {}
        for place, record in enumerate(steps):
            *stages, beats = next(streams[record], [[]]) if turn >= 150 * place else [[]]
            if beats:
                new[record] = contexts[record].number(*stages, beats)
        if again and new:
            BeatMeasurements(list(new.values())[::-1])
        rows = iter(table(BeatMeasurements(list(new.values()))) if new else ())
        for record, patient in new.items():
            found[record] += [next(rows) for _ in patient.beats]
    for record, context in contexts.items():
        alone = PatientContext()
        expected = np.vstack(
            [table(BeatMeasurements([alone.number(*each)])) for each in detected(record, 60)]
        )
        assert len(expected) > 700
        np.testing.assert_allclose(found[record], expected, atol=1e-5)
        np.testing.assert_allclose(context.dominant_beat, alone.dominant_beat, atol=1e-9)


def test_only_the_late_inputs_know_of_the_next_beat():
    preprocessor, traces, (*before, last) = next(detected("sim:normal", 20))

    def inputs(beat):
        new = PatientContext().number(preprocessor, traces, [*before, beat])
        return extract_features(INPUT_KINDS[CONTEXT_KIND], BeatMeasurements([new]))

    one, other = inputs(last), inputs(replace(last, wait=last.wait // 2, next_qrs_probability=0.3))
    assert tuple(name for name in one if not np.array_equal(one[name], other[name])) == LATE_INPUTS
