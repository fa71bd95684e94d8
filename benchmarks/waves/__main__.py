"""Measure the wave delineator, and rewrite the tables of docs/waves.md."""

from collections.abc import Callable
from pathlib import Path

from benchmarks.tables import chosen, publish, table
from benchmarks.waves import detection, holter, intervals
from benchmarks.waves.running import Table
from trainer.databases import data_folder

PARTS: dict[str, Callable[[Path], Table]] = {
    "intervals": intervals.measure,
    "detection": detection.measure,
    "holter": holter.measure,
    "widths": holter.measure_widths,
    "robustness": intervals.measure_robustness,
}


def main() -> None:
    """Run the parts that the command line names."""
    for part in chosen("waves", __doc__, PARTS):
        head, *rows = PARTS[part](data_folder("ludb", "qtdb", "mitdb", "nstdb"))
        publish("docs/waves.md", part, table(head, rows))


if __name__ == "__main__":
    main()
