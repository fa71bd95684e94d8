"""Measure the shipped model, and rewrite the tables of docs/accuracy.md."""

import argparse

from benchmarks.accuracy import robustness, targets, validation
from benchmarks.tables import publish

PARTS = {
    "targets": targets.tables,
    "delay": targets.delay,
    "robustness": robustness.tables,
    "validation": validation.tables,
}


def main() -> None:
    """Run the parts that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    for part in parser.parse_args().only:
        for name, text in PARTS[part]():
            publish("docs/accuracy.md", name, text)


if __name__ == "__main__":
    main()
