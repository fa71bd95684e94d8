"""A summary as one row of a table, for ``--summary``."""

from monitor.alarms.catalog import CATALOG
from monitor.events import Label, Priority, Rhythm
from monitor.outputs.spreadsheet import Cell
from monitor.outputs.summary import statements
from monitor.outputs.summary.findings import Summary
from monitor.outputs.summary.hrv import HrvFigures
from monitor.outputs.summary.intervals import INTERVAL_NAMES
from replay.recording import StreamInfo


def summary_row(info: StreamInfo, summary: Summary) -> dict[str, Cell]:
    """Return a finished summary by column. What was not measured is None."""
    total = summary.total
    lowest, mean, highest = total.heart_rate or (None, None, None)
    row: dict[str, Cell] = {
        "duration_s": round(summary.seconds, 3),
        "unreadable_s": total.unreadable,
        "lead": info.lead,
        "rate_hz": round(info.fs, 3),
        "mean_hr": mean,
        "min_hr": lowest,
        "max_hr": highest,
        "beats": total.beats.total(),
        **{f"{label.lower()}_beats": total.beats[label] for label in Label},
        **{f"{label.lower()}_runs": groups.runs for label, groups in summary.ectopy.items()},
        "longest_rr_s": summary.longest_rr.rr if summary.longest_rr else None,
        "af_s": total.rhythms[Rhythm.AF],
    }
    for name in INTERVAL_NAMES:
        row[name] = spread.median if (spread := summary.intervals.spread(name)) else None
    row |= hrv._asdict() if (hrv := summary.hrv.figures) else dict.fromkeys(HrvFigures._fields)
    for name, kind in CATALOG.items():
        if kind.priority in (Priority.HIGH, Priority.MEDIUM):
            count = summary.alarms[name].count if name in summary.alarms else 0
            row[f"{name}_alarms"] = None if name in summary.limits.off else count
    return row | {"caution": " ".join(statements.cautions(summary))}
