"""Measure beats, alarms and intervals, and rewrite the tables of docs/accuracy.md."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from benchmarks.accuracy import cases, hand_held, holter, intervals, robustness
from benchmarks.accuracy.bench import Bench, Rows
from benchmarks.accuracy.other_commit import bench_of
from benchmarks.accuracy.plots import plot_mistakes
from benchmarks.alarms import afdb, emergencies, fibrillation, icu, mitdb, timing
from benchmarks.tables import publish, table
from replay.errors import InputError

PARTS: dict[str, Callable[[Bench], Rows]] = {
    "holter": holter.measure,
    "fast": holter.measure_fast,
    "hand-held": hand_held.measure,
    "icu": icu.measure,
    "fibrillation": fibrillation.measure,
    "emergencies": emergencies.measure,
    "mitdb": mitdb.measure,
    "cases": cases.measure,
    "intervals": intervals.measure,
    "timing": timing.measure,
    "afdb": afdb.measure,
    "robustness": robustness.measure,
}


def main() -> None:
    """Run the parts that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=PARTS)
    add("--tuning", action="store_true", help="use held-out training records, and only print")
    add("--against", metavar="COMMIT", help="also measure this commit, and only print")
    add(
        "--plots",
        type=Path,
        default=Path("runs", "errors"),
        metavar="DIR",
        help="for the worst errors",
    )
    args = parser.parse_args()
    try:
        with ExitStack() as stack:
            benches = {"This checkout": Bench(not args.tuning)}
            if args.against:
                benches[args.against] = stack.enter_context(bench_of(args.against, not args.tuning))
            for part in args.only:
                _run_part(part, benches, args.plots)
    except InputError as error:
        parser.error(str(error))


def _run_part(part: str, benches: dict[str, Bench], plots: Path) -> None:
    columns = [dict(PARTS[part](bench)) for bench in benches.values()]
    rows = [(title, *(column[title] for column in columns)) for title in columns[0]]
    own = next(iter(benches.values()))
    if own.test and len(benches) == 1:
        publish("docs/accuracy.md", part, table(("Measure", "Result"), rows))
    else:
        print(table((part, *benches), rows), end="\n\n", flush=True)
    plot_mistakes(own.mistakes, plots / part)
    for bench in benches.values():
        bench.mistakes.clear()


if __name__ == "__main__":
    main()
