"""``python -m benchmarks.study``: time ``ecgmon analyze`` on 1,000 short recordings."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.machine import machine
from benchmarks.tables import publish, table

_RECORDS, _JOBS = 1000, 2


def main() -> None:
    """Analyse the first records of ``challenge-2017``, and publish the times."""
    folder = Path(os.environ.get("ECGMON_DATA", ""), "challenge-2017")
    records = sorted(map(str, folder.glob("*.hea")))[:_RECORDS]
    if len(records) < _RECORDS:
        raise SystemExit(f"this needs {_RECORDS} records in $ECGMON_DATA/challenge-2017")
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--jobs", str(_JOBS), "--summary", str(Path(scratch, "summary.csv"))]
        began = time.monotonic()
        subprocess.run([sys.executable, "-m", "monitor", "analyze", *records, *options], check=True)
        elapsed_s = time.monotonic() - began
    cpu_s = os.times().children_user + os.times().children_system
    heads = ["Records", "Processes", "CPU time, s", "Elapsed, s", "Load average", "Machine"]
    figures = [f"{value:.1f}" for value in (cpu_s, elapsed_s, os.getloadavg()[0])]
    row = [f"{_RECORDS:,}", str(_JOBS), *figures, machine(["onnxruntime"])]
    publish("docs/performance.md", "study", table(heads, [row]))


if __name__ == "__main__":
    main()
