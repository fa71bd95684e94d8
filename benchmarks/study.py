"""``python -m benchmarks.study``: time ``ecgmon analyze`` on 1,000 short recordings."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from operator import sub
from pathlib import Path

from benchmarks.repeats import repeated, spread
from benchmarks.tables import publish

_RECORDS, _JOBS = 1000, 2


def main() -> None:
    """Analyse the first records of ``challenge-2017``, and publish the times."""
    folder = Path(os.environ.get("ECGMON_DATA", ""), "challenge-2017")
    records = sorted(map(str, folder.glob("*.hea")))[:_RECORDS]
    if len(records) < _RECORDS:
        raise SystemExit(f"this needs {_RECORDS} records in $ECGMON_DATA/challenge-2017")
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--jobs", str(_JOBS), "--summary", str(Path(scratch, "summary.csv"))]
        cpu_s, elapsed_s = zip(*repeated(partial(_analyse, [*records, *options])), strict=True)
    text = (
        f"With {_JOBS} processes, {_RECORDS:,} recordings take {spread(elapsed_s, 0, ' s')}, "
        f"and {spread(cpu_s, 0, ' s')} of CPU time."
    )
    publish("docs/performance.md", "study", text)


def _analyse(arguments: list[str]) -> tuple[float, float]:
    """Return the CPU time and the elapsed time of one command."""
    before = os.times()
    subprocess.run([sys.executable, "-m", "monitor", "analyze", *arguments], check=True)
    _, _, user_s, system_s, elapsed_s = map(sub, os.times(), before)
    return user_s + system_s, elapsed_s


if __name__ == "__main__":
    main()
