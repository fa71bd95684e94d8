"""Measure speed, delay and memory, and rewrite the tables of docs/performance.md."""

import argparse
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.speed import live, offline, results
from benchmarks.speed.soak import soak
from benchmarks.speed.stages import stages, stages_text
from benchmarks.speed.startup import startup
from benchmarks.tables import publish
from monitor.cli.numbers import positive
from replay.errors import EcgmonError

_Part = Callable[[Path, float], results.PartResult]

_SIDE_BY_SIDE = ("length", "soak")
"""These are long, and count only CPU time, so they share the machine."""


def _parts(beds: int | None = None) -> dict[str, _Part]:
    size: dict[str, Any] = {"beds": beds} if beds else {}
    return {
        "analyze": offline.beside_xqrs,
        "replay": partial(live.replayed, **size),
        "websocket": partial(live.sent, **size),
        "lockstep": partial(live.in_step, **size),
        "startup": startup,
        "stages": partial(stages, **size),
        "length": offline.tenfold,
        "soak": soak,
    }


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    names = list(_parts())
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="parts to run")
    parser.add_argument(
        "--scale", type=positive, default=1.0, metavar="X", help="multiply every length by X"
    )
    parser.add_argument("--beds", type=int, metavar="N", help="beds in the largest ward")
    parser.add_argument("--no-save", action="store_true", help="only print the results")
    args = parser.parse_args()
    if args.beds is not None and args.beds < 2:
        parser.error("--beds must be 2 or more")
    if sys.platform != "linux":
        parser.error("these benchmarks read /proc and pin cores, so they need Linux")
    return args


def main() -> None:
    """Run the parts that the command line names. Each is stored as soon as it is done."""
    args = _arguments()
    parts = _parts(args.beds)
    done: dict[str, Any] = {}

    def run(name: str, busy: bool) -> dict[str, Any]:
        began = time.monotonic()
        with TemporaryDirectory(prefix="ecgmon-bench-") as folder:
            outcome = parts[name](Path(folder), args.scale)
        print(f"{name}: {time.monotonic() - began:.0f} s", file=sys.stderr)
        return results.entry(outcome, args.scale, busy)

    def keep(name: str, entry: dict[str, Any]) -> None:
        done[name] = entry
        if not args.no_save:
            done.update(results.store(done, list(parts)))

    together = [name for name in args.only if name in _SIDE_BY_SIDE]
    for name in args.only:
        if name not in together:
            keep(name, run(name, results.others_are_running()))
    with ThreadPoolExecutor() as pool:
        entries = pool.map(partial(run, busy=results.others_are_running()), together)
        for name, entry in zip(together, entries, strict=True):
            keep(name, entry)
    texts = {"figures": results.figures_text({name: done[name] for name in parts if name in done})}
    if "stages" in done:
        texts["stages"] = stages_text(done["stages"]["figures"])
    for name, text in texts.items():
        print(text) if args.no_save else publish("docs/performance.md", name, text)


if __name__ == "__main__":
    try:
        main()
    except EcgmonError as error:
        raise SystemExit(str(error)) from None
