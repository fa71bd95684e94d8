"""A test that lacks its recordings is skipped with the reason, unless they are required."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from trainer.data.catalog import FOLDERS

ROOT = Path(__file__).parents[1]
TESTS = """
def test_public(data):
    assert (data / "mitdb").is_dir()

def test_unpublished(data):
    (data / "captures/polar.csv").read_text()
"""


@pytest.mark.parametrize(
    ("folders", "required", "reason", "outcome"),
    [
        (FOLDERS, "", "needs captures, which `make data` cannot download", "1 passed, 1 skipped"),
        (FOLDERS, "1", "needs captures", "1 failed, 1 passed"),
        (["mitdb"], "", "needs svdb, nstdb", "2 skipped"),
        ([], "1", "needs real recordings", "2 errors"),
    ],
)
def test_missing_recordings(tmp_path, folders, required, reason, outcome):
    for name in folders:
        (tmp_path / "data" / name).mkdir(parents=True)
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/test_it.py").write_text(TESTS)
    shutil.copy(ROOT / "tests/conftest.py", tmp_path / "tests")
    env = {name: value for name, value in os.environ.items() if name != "ECGMON_DATA"}
    env |= {"ECGMON_REQUIRE_DATA": required, "PYTHONPATH": str(ROOT)}
    env |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-q", "-rs", "--tb=line"]
    out = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True).stdout
    assert reason in out and outcome in out
