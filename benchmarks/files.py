"""Measure the readers and the recorder, and rewrite their tables in docs/performance.md.

It needs Linux.
"""

import argparse
import json
import os
import random
import sys
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import edfio
import numpy as np

from benchmarks.repeats import repeated, spread
from benchmarks.speed.processes import ECGMON, measured, started
from benchmarks.tables import publish, table
from monitor.cli.numbers import positive
from replay.readers import open_recording

_FS = 250
_SECOND = np.random.default_rng(0).integers(-999, 999, _FS)
_READ = (
    "import sys; from replay.readers import open_recording;"
    "samples = sum(map(len, open_recording(sys.argv[1]).blocks()));"
    "sys.exit(samples != int(sys.argv[2]))"
)


def _wfdb(folder: Path, seconds: int) -> Path:
    (folder / "r.hea").write_text(f"r 2 {_FS} {seconds * _FS}\n" + "r.dat 212 200\n" * 2)
    (folder / "r.dat").touch()
    os.truncate(folder / "r.dat", 3 * seconds * _FS)
    return folder / "r"


def _edf(folder: Path, seconds: int, *, bdf: bool) -> Path:
    path, samples = folder / "r.edf", _SECOND.astype(float)
    if bdf:
        first = edfio.Bdf([edfio.BdfSignal(samples, _FS, label="ECG")]).to_bytes()
    else:
        first = edfio.Edf([edfio.EdfSignal(samples, _FS, label="ECG")]).to_bytes()
    path.write_bytes(first[:236] + b"%-8d" % seconds + first[244:])
    os.truncate(path, 512 + seconds * (len(first) - 512))
    return path


def _text(folder: Path, seconds: int, *, stamp: Callable[[int], str]) -> Path:
    rows = "".join(f"@.{4 * i:03},{value}\n" for i, value in enumerate(_SECOND))
    with (folder / "r.csv").open("w") as file:
        file.write("time,ecg\n")
        file.writelines(rows.replace("@", stamp(second)) for second in range(seconds))
    return folder / "r.csv"


def _clock(second: int) -> str:
    return time.strftime("%H:%M:%S", time.gmtime(second))


_FILES: dict[str, tuple[Callable[[Path, int], Path], float]] = {
    "WFDB, format 212, two signals": (_wfdb, 240),
    "EDF": (partial(_edf, bdf=False), 240),
    "BDF": (partial(_edf, bdf=True), 240),
    "CSV, time in seconds": (partial(_text, stamp=str), 24),
    "CSV, time of day": (partial(_text, stamp=_clock), 24),
}


def reading(scale: float) -> str:
    """Return the time and memory that reading a file takes, and one ten times as long."""
    rows = []
    for name, (write, longest) in _FILES.items():
        cells = [name, f"{longest * scale:g}"]
        for hours in longest * scale / 10, longest * scale:
            seconds = round(hours * 3600)
            with TemporaryDirectory() as scratch:
                path = write(Path(scratch), seconds)
                command = [sys.executable, "-c", _READ, path, seconds * _FS]
                runs = repeated(partial(measured, command, path.parent))
            peak_mb = max(run.peak_mb for run in runs)
            cells.append(f"{spread((run.cpu_s for run in runs), 1, ' s')}, {peak_mb:.0f} MB")
        rows.append(cells)
    return table(["File", "Hours", "A tenth of it", "All of it"], rows)


def _lost_by_a_kill(beds: int, wait: float) -> float:
    """Return the most signal that any bed's record lacks."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        command = [*ECGMON, "run", *["mitdb/100"] * beds, "--headless", "--record", folder]
        with started(command, folder) as monitor:
            while len(list(folder.glob("*.hea"))) < beds and monitor.running:
                time.sleep(0.1)
            time.sleep(wait)
            killed = time.time()
        losses = []
        for log in folder.glob("*.jsonl"):
            events = [json.loads(line) for line in log.read_text().split("\n")[:-1]]
            began = min(datetime.fromisoformat(e["time"]).timestamp() - e["at"] for e in events)
            recording = open_recording(str(log.with_suffix("")))
            losses.append(killed - began - len(recording.read()) / recording.info.fs)
        return float(max(losses))


def killing(beds: int, kills: int) -> str:
    """Return what ``kill -9`` costs a recording."""
    chance = random.Random(0)
    one, many = (
        spread((_lost_by_a_kill(count, chance.uniform(4, 6)) for _ in range(kills)), 2, " s")
        for count in (1, beds)
    )
    return f"A lone bed loses {one} of signal, and the worst of {beds} beds {many}."


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.files", description=__doc__)
    parser.add_argument("--only", choices=["reading", "killing"])
    parser.add_argument("--scale", type=positive, default=1.0, help="multiply the files' lengths")
    parser.add_argument("--beds", type=int, default=200)
    parser.add_argument("--kills", type=int, default=5)
    args = parser.parse_args()
    if args.only != "killing":
        publish("docs/performance.md", "reading", reading(args.scale))
    if args.only != "reading":
        publish("docs/performance.md", "killing", killing(args.beds, args.kills))


if __name__ == "__main__":
    main()
