"""Measure the shipped model, and rewrite the tables of docs/accuracy.md."""

from benchmarks.accuracy import hand_held, holter, robustness, validation
from benchmarks.tables import chosen, publish

PARTS = {
    "holter": holter.tables,
    "hand-held": hand_held.tables,
    "delay": holter.delay,
    "robustness": robustness.tables,
    "validation": validation.tables,
}


def main() -> None:
    """Run the parts that the command line names."""
    for part in chosen("accuracy", __doc__, PARTS):
        for name, text in PARTS[part]():
            publish("docs/accuracy.md", name, text)


if __name__ == "__main__":
    main()
