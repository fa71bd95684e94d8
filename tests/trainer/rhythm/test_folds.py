from argparse import Namespace

import pytest

from benchmarks.tables import ROOT
from monitor.analysis.model import Model
from trainer.rhythm.folds import plan


@pytest.mark.parametrize(("name", "database"), [("af", "afdb"), ("waveform", "")])
def test_the_folds_are_those_of_the_committed_models(name, database):
    def patients(path):  # the committed AF folds leave out records of afdb alone
        records = Model(path).info.training_records
        return {
            record for record in records if record.startswith(database) and "nstdb" not in record
        }

    args = Namespace(output=ROOT / f"models/{name}.onnx", folds=ROOT / "benchmarks/folds")
    planned = dict(plan(args, list(patients(args.output))))
    assert len(planned) == 4
    assert planned == {path: patients(path) for path in planned}
