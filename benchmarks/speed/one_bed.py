"""Print the CPU time of one headless bed, beside that of another commit on the same core."""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.checkout import checked_out
from benchmarks.repeats import spread
from benchmarks.speed.live import ECTOPIC
from benchmarks.speed.processes import ECGMON, spare_core, started
from replay.errors import InputError

_SETTLING_S, _RUN_S, _RUNS = 10, 10, 5


def compare(commit: str) -> dict[str, list[float]]:
    """Return the milliseconds of CPU that each monitor took for a second of signal, by run."""
    command = *ECGMON, "run", ECTOPIC, "--headless"
    with (
        checked_out(commit) as code,
        TemporaryDirectory() as folder,
        spare_core() as core,
        started(command, Path(folder), core) as own,
        started(command, code, core, code) as other,
    ):
        costs: dict[str, list[float]] = {"This checkout": [], commit: []}
        time.sleep(_SETTLING_S)
        for _ in range(_RUNS):
            before = own.usage(), other.usage()
            time.sleep(_RUN_S)
            for process, usage, runs in zip((own, other), before, costs.values(), strict=True):
                if not process.running:
                    process.finish()
                runs.append(1000 * (process.usage().cpu_s - usage.cpu_s) / _RUN_S)
    return costs


def main() -> None:
    """Compare with the commit that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed.one_bed", description=__doc__)
    parser.add_argument("commit")
    try:
        for name, runs in compare(parser.parse_args().commit).items():
            print(f"{name}: {spread(runs, 1, ' ms')} of CPU a second")
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
