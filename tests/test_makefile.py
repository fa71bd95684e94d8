"""The commands of the long targets exist and take their arguments. None of them is run."""

import argparse
import importlib
import importlib.util
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from trainer.cli import main

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


def commands(target):
    """Return what a target would run once everything is installed."""
    installed = ["-o", "venv/.dev", "-o", "venv/.monitor", "VENV=venv", "ARGS="]
    make = ["make", "-n", "--no-print-directory", *installed, target]
    lines = subprocess.check_output(make, cwd=ROOT, text=True).splitlines()
    return [shlex.split(line.removeprefix("venv/bin/")) for line in lines]


class Parsed(Exception):
    pass


@pytest.fixture
def parse(monkeypatch):
    """Return a function that gives the options that ``ecgmon-train`` makes of its arguments."""
    parse_args = argparse.ArgumentParser.parse_args

    def stop(parser, arguments):
        raise Parsed(parse_args(parser, arguments))

    def options(arguments):
        with pytest.raises(Parsed) as parsed:
            main(arguments)
        return parsed.value.args[0]

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", stop)
    return options


def test_models_writes_every_shipped_model_and_fold(parse):
    written = []
    for program, *arguments in commands("models"):
        assert program == "ecgmon-train"
        options = vars(parse(arguments))
        path = options.get("output") or options.get("out")
        if options["recipe"] != "data" and path.suffix == ".onnx":
            if folds := options.get("folds"):
                written += [folds / f"{path.stem}-{fold}.onnx" for fold in range(3)]
            written.append(path)
    committed = [*ROOT.glob("models/*.onnx"), *ROOT.glob("benchmarks/folds/*.onnx")]
    assert sorted(written) == sorted(path.relative_to(ROOT) for path in committed)


def test_figures_names_commands_that_exist(parse):
    found = commands("figures")
    assert ["python", "-m", "benchmarks.accuracy"] in found
    for program, *arguments in found:
        if program == "ecgmon-train":
            assert parse(arguments).recipe == arguments[0]
            continue
        option, module = arguments
        assert (program, option) == ("python", "-m")
        if importlib.util.find_spec(module).submodule_search_locations:
            module += ".__main__"
        assert callable(importlib.import_module(module).main)
