from argparse import Namespace

import pytest

from benchmarks.tables import ROOT
from monitor.analysis.model import Model
from trainer.beat_times import person_of
from trainer.rhythm.folds import plan


@pytest.mark.parametrize(("name", "person"), [("af", person_of), ("waveform", str)])
def test_the_folds_are_those_of_the_committed_models(data, name, person):
    def people(path):
        return {person(each) for each in Model(path).info.training_records if "nstdb" not in each}

    args = Namespace(output=ROOT / f"models/{name}.onnx", folds=ROOT / "benchmarks/folds")
    planned = dict(plan(args, list(people(args.output))))
    assert len(planned) == 4
    assert planned == {path: people(path) for path in planned}
