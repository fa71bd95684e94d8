"""Switch off each optimisation of the runtime and the dashboard, and print the CPU time it saves.

The two runs of a pair share one core at the same time, so other load on the machine reaches both.
"""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.dashboard.live import SIZE
from benchmarks.dashboard.terminal import TRACE, Terminal
from benchmarks.machine import cpu_s
from benchmarks.repeats import RUNS, spread
from benchmarks.speed.live import BEDS, patients
from benchmarks.speed.processes import measured
from benchmarks.speed.wards import by_replay, by_websocket
from benchmarks.tables import chosen


def _replays(program: Sequence[str], folder: Path) -> float:
    arguments = "run", *patients(BEDS), "--speed=0", "--duration=15", "--events", folder / "log"
    return measured([sys.executable, *program, *arguments], folder).cpu_s


def _paced_replays(program: Sequence[str], folder: Path) -> float:
    return by_replay(patients(100), 10, folder, program=[sys.executable, *program]).load


def _senders(program: Sequence[str], folder: Path) -> float:
    return by_websocket(patients(30), 10, folder, program=[sys.executable, *program]).load


def _dashboard(program: Sequence[str], folder: Path) -> float:
    with Terminal([*program, "run", "mitdb/208"], SIZE) as terminal:
        terminal.expect(TRACE)
        before = cpu_s(terminal.process.pid)
        terminal.watch(10)
        return cpu_s(terminal.process.pid) - before


_PROGRAM = """
import gc, sys
from monitor.cli import main
from monitor.runtime import bed, fanout, scheduler
from monitor.ui.widgets.panel import Panel, Region
def nothing(*_): pass
def line(panel, y, lines=Panel.render_lines): return lines(panel, Region(0, y, *panel.size))[0]
{}
sys.exit(main())
"""

_CASES: dict[str, tuple[Callable[[Sequence[str], Path], float], str]] = {
    "gc-threshold": (_replays, "gc.set_threshold = nothing"),
    "gc-freeze": (_replays, "gc.freeze = nothing"),
    "buffer": (_senders, "bed.Bed._buffer = nothing"),
    "batches": (_replays, "scheduler.MAX_JOBS = 1"),
    "intake": (_senders, "bed.Bed._intake = nothing"),
    "joined-pieces": (_paced_replays, "fanout.Fanout.follows_samples = True"),
    "render-lines": (_dashboard, "Panel.render_line = line; del Panel.render_lines"),
    "snapshots": (_dashboard, "Panel._shown = property(lambda _: object(), nothing)"),
}
"""The work to measure, and the statement that switches the optimisation off."""


def main() -> None:
    """Measure the cases that the command line names."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for name in chosen("speed.ablation", __doc__, list(_CASES)):
        work, switch = _CASES[name]
        programs = [("-c", _PROGRAM.format(statement)) for statement in ("", switch)]
        with TemporaryDirectory() as one, TemporaryDirectory() as two, ThreadPoolExecutor() as pool:
            pairs = [list(pool.map(work, programs, (Path(one), Path(two)))) for _ in range(RUNS)]
        print(f"{name}: {spread((100 - 100 * on / off for on, off in pairs), 1, '%')}", flush=True)


if __name__ == "__main__":
    main()
