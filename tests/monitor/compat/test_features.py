"""A stored model must go on getting the numbers that it was trained on."""

import json
from pathlib import Path

import pytest

from monitor.compat.patient_relative.beats.features import (
    INPUT_KINDS,
    column_names,
    extract_features,
)
from tests.monitor.compat.golden_beats import KEPT, measurements


@pytest.mark.parametrize("kind", sorted({"patient-relative-2", "patient-relative-3", *INPUT_KINDS}))
def test_an_input_kind_gives_the_numbers_that_it_gave_when_it_was_released(kind):
    golden = json.loads(Path(__file__).with_name(f"{kind}.json").read_text())
    beats = measurements()
    inputs = extract_features(INPUT_KINDS[kind], beats)
    assert list(inputs) == list(golden)
    for name, rows in golden.items():
        columns = list(enumerate(column_names(INPUT_KINDS[kind][name], beats)))
        for beat, row in zip(KEPT, rows, strict=True):
            found = dict(zip(columns, inputs[name][beat].tolist(), strict=True))
            assert found == pytest.approx(dict(zip(columns, row, strict=True)), abs=2e-4)
