"""Measure the alarms, and rewrite the tables of docs/alarm-accuracy.md."""

from benchmarks.alarms import afdb, emergencies, fibrillation, icu, mitdb, timing
from benchmarks.tables import chosen, publish, table
from trainer.databases import data_folder

PARTS = {
    "emergencies": emergencies.measure,
    "icu": icu.measure,
    "fibrillation": fibrillation.measure,
    "mitdb": mitdb.measure,
    "noise": mitdb.measure_noise,
    "afdb": afdb.measure,
    "timing": timing.measure,
}


def main() -> None:
    """Run the parts that the command line names."""
    for part in chosen("alarms", __doc__, PARTS):
        head, *rows = PARTS[part](data_folder())
        publish("docs/alarm-accuracy.md", part, table(head, rows))


if __name__ == "__main__":
    main()
