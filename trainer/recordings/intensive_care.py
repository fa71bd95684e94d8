"""The two minutes before each bedside alarm of `icu-alarms`, with model-labelled beats."""

import csv
from itertools import pairwise

import numpy as np

from monitor.analysis.findings import FS
from trainer.databases import data_folder
from trainer.recordings.annotated import count_vt
from trainer.recordings.recording import LabelledRecord, qrs_size, read_leads
from trainer.recordings.unlabelled import deflections, label_usual_beats
from trainer.strip import (
    ANY_KIND,
    ARTEFACT,
    ECG,
    PACED,
    QRS,
    UNCOUNTED,
    UNMARKED,
    UNREADABLE,
    VF,
    N,
    S,
    V,
    beats_at,
    merged,
    span,
)

JUDGED_S = 16
"""The experts' verdict is about this much of the end of a record."""

_OWN_WAVES = round(0.25 * FS)
_SMALL = 0.3
"""Waves of this size, against the usual QRS complex, are not beats if the alarm is true."""


def bedside_alarms() -> dict[str, tuple[str, bool]]:
    """Return each record's kind of bedside alarm, and whether experts judged it true."""
    with (data_folder("icu-alarms") / "icu-alarms" / "ALARMS.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {f"icu-alarms/{row['record']}": (row["alarm"], row["true"] == "1") for row in rows}


def intensive_care(record: str, alarm: str, true: bool) -> LabelledRecord:
    """Read a record, and allow what the verdict on its alarm leaves possible."""
    leads, lost, _ = read_leads(record)
    marks, beats = label_usual_beats(leads[0])
    beats["label"] = N | S | PACED
    judged = len(marks) - JUDGED_S * FS
    # The alarm's cause lies in a stretch of its last seconds that has none of the usual beats.
    edges = pairwise((*beats["at"], len(marks) + _OWN_WAVES))
    gaps = [span(a + _OWN_WAVES, b - 40) for a, b in edges if b - a > 1.4 * FS and b > judged]
    ventricular, lead = alarm.startswith("Ventricular"), leads[0]
    if true and ventricular:
        marks[marks & UNREADABLE > 0] |= VF
        beats["label"][(np.diff(beats["at"], prepend=-FS) < 0.6 * FS) | (beats["at"] > judged)] |= V
        marks[judged:] = UNMARKED | ECG | VF
        beats = merged(beats, *(count_vt(lead, marks, gap) for gap in gaps))
    elif ventricular:
        others = deflections(lead, beats["at"])
        inside = [others[(others > gap.start) & (others < gap.stop)] for gap in gaps]
        beats = merged(beats, *(beats_at(at, N | S | ARTEFACT) for at in inside if len(at) > 3))
    elif true:
        marks[judged:] &= ~np.uint16(UNREADABLE)
    if true and alarm in ("Asystole", "Bradycardia"):
        small = _SMALL * qrs_size(lead, beats["at"])
        rests = [span(gap.start + FS // 3, gap.stop) for gap in gaps]
        rests = [rest for rest in rests if len(lead[rest]) > FS // 2 and np.ptp(lead[rest]) < small]
        for rest in rests:
            marks[rest] = UNMARKED & ~(UNCOUNTED | QRS) | ECG
        if not rests:  # The commonest deflection of a slow or stopped heart may be its P wave.
            marks, beats = marks | UNMARKED, beats[:0]
    marks[lost] = UNMARKED | ANY_KIND
    return LabelledRecord(record, leads, marks, beats)
