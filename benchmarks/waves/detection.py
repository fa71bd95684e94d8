"""How many of the marked waves of `ludb` are found, in all twelve leads."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import wfdb

from benchmarks.waves.running import Result, Table, analyse, percent
from monitor.analysis.findings import FS
from monitor.analysis.waves.beats import sure_waves
from trainer.waves.marked import MarkedWave, read_marks
from trainer.waves.records import LUDB_TEST

KINDS = ("P", "QRS", "T")
_WINDOW_S = 0.15

Bounds = tuple[float, float]


def delineated(result: Result, kind: str) -> list[Bounds]:
    """Return the delineator's sure waves of one kind."""
    sure = sure_waves(result.waves)
    return [(wave.onset / FS, wave.end / FS) for wave in sure if wave.kind == kind]


def _of_beats(result: Result, kind: str) -> list[Bounds]:
    names = f"{kind.lower()}_onset", f"{kind.lower()}_end"
    pairs = ((getattr(beat, names[0]), getattr(beat, names[1])) for beat in result.beats)
    return [(onset, end) for onset, end in pairs if onset is not None]


def compare(found: list[Bounds], marks: list[MarkedWave], kind: str) -> Counter[str]:
    """Pair waves one to one, if both their onsets and their ends are within 150 ms.

    The first and last beats of a record are not marked, so a wave beyond the marks is not false.
    """
    counts: Counter[str] = Counter()
    unpaired = list(found)
    for mark in marks:
        if mark.kind == kind:
            onset, end = mark.onset or mark.peak, mark.end or mark.peak
            near = [w for w in unpaired if max(abs(w[0] - onset), abs(w[1] - end)) <= _WINDOW_S]
            counts["found" if near else "missed"] += 1
            if near:
                unpaired.remove(near[0])
    if marks:
        counts["false"] = sum(marks[0].peak < sum(wave) / 2 < marks[-1].peak for wave in unpaired)
    return counts


def count(data: Path, records: Iterable[str]) -> dict[tuple[str, str], Counter[str]]:
    """Return the counts for each kind, of all waves and of those that were given to a beat."""
    sources = {"All waves": delineated, "Waves of beats": _of_beats}
    totals = {(source, kind): Counter[str]() for source in sources for kind in KINDS}
    for record in records:
        signals, fields = wfdb.rdsamp(str(data / record))
        for lead, signal in zip(fields["sig_name"], signals.T, strict=True):
            result, marks = analyse(signal, fields["fs"], record), read_marks(data / record, lead)
            for (source, kind), total in totals.items():
                total.update(compare(sources[source](result, kind), marks, kind))
    return totals


def f1(counts: Counter[str]) -> float:
    """Return the F1 score, in percent."""
    return 200 * counts["found"] / (2 * counts["found"] + counts["missed"] + counts["false"])


def measure(data: Path, ludb: Sequence[str] = LUDB_TEST) -> Table:
    """Return F1, with sensitivity and positive predictivity."""
    rows: dict[str, list[str]] = {}
    for (source, _), counts in count(data, ludb).items():
        se, ppv = (
            percent(counts["found"], counts["found"] + counts[e]) for e in ("missed", "false")
        )
        rows.setdefault(source, []).append(f"{f1(counts):.2f} ({se} / {ppv})")
    return [("F1 (Se / +P), %", *KINDS), *((source, *cells) for source, cells in rows.items())]
