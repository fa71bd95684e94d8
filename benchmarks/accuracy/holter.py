"""EC57 statistics on the Holter records, as ``ecgmon score`` gives them."""

from collections.abc import Iterable

import numpy as np

from benchmarks.accuracy.bench import Bench, Mistake, Rows, Run
from benchmarks.alarms.running import out_of, read
from monitor.events import Beat, Event
from monitor.scoring import Comparison, compare, read_reference
from monitor.scoring.comparison import LEARNING_S, DetectionCounts
from replay.readers import locate_record
from replay.splits import DS2, NSTDB_TEST, PACED_TEST, SVDB_TEST
from trainer.recordings.folds import HELD_OUT

_TEST_SETS = {
    "DS2": (DS2, ("QRS", "V", "S", "F")),
    "DS2 without 232": (tuple(name for name in DS2 if name != "mitdb/232"), ("S",)),
    "`svdb` test": (SVDB_TEST, ("QRS", "V", "S")),
    "`nstdb`": (NSTDB_TEST, ("QRS", "V")),
    "Paced records 107 and 217": (PACED_TEST, ("Q", "V")),
}
_TUNING_SETS = {
    f"`{name}` held out": (tuple(each for each in HELD_OUT if name in each), ("QRS", "V", "S"))
    for name in ("mitdb", "svdb")
}
_MATCH_S = 0.15
_FAST_BPM, _MAX_SPEED, _FAST_TOLERANCE = 150, 2.2, 0.03


def patients(bench: Bench) -> tuple[str, ...]:
    """Return the Holter records that a bench's networks have not seen."""
    return DS2 + PACED_TEST + SVDB_TEST if bench.test else HELD_OUT


def measure(bench: Bench) -> Rows:
    """Score each set of records."""
    sets = _TEST_SETS if bench.test else _TUNING_SETS
    scores: dict[str, Comparison] = {}
    for title, (records, measures) in sets.items():
        for record in records:
            if record not in scores:
                run = bench.run(record)._replace(reference=read_reference(locate_record(record)))
                scores[record] = scored(record, run.events)
                bench.mistakes += _mistakes(run)
        gross = total(scores[record] for record in records)
        for name in measures:
            yield f"{title}: {name}", pair(detection(gross, name), 2 if name == "QRS" else 1)
        if title == "DS2":
            for kind in "couplet", "short_run", "long_run":
                yield f"DS2: V {kind.replace('_', ' ')}s", pair(gross.runs(kind), 1)


def measure_fast(bench: Bench) -> Rows:
    """Play five minutes of each record so fast that it has an infant's rate and narrow waves."""
    counted = []
    for record in patients(bench):
        (signal, fs), times = read(record), read_reference(locate_record(record)).times
        times = times[times < LEARNING_S]
        speed = float(np.clip(_FAST_BPM * np.median(np.diff(times)) / 60, 1, _MAX_SPEED))
        signal = signal[: round(LEARNING_S * fs)]
        run = Run(record, signal, fs * speed, bench.analyse(signal, fs * speed, record))
        found = sum(isinstance(event, Beat) for event in run.events)
        counted.append(abs(found / len(times) - 1) <= _FAST_TOLERANCE)
        if not counted[-1]:
            bench.mistakes.append(Mistake(run, 60, f"{found} beats for {len(times)}"))
    yield "Records sped up to 150 bpm, by at most 2.2: beats counted within 3%", out_of(counted)


def scored(record: str, events: list[Event]) -> Comparison:
    """Compare the beats with a record's reference."""
    beats = [event for event in events if isinstance(event, Beat)]
    times, labels = [beat.t for beat in beats], [beat.label for beat in beats]
    return compare(read_reference(locate_record(record)), times, labels)


def total(comparisons: Iterable[Comparison]) -> Comparison:
    """Return the gross result."""
    return sum(comparisons, Comparison())


def detection(score: Comparison, measure: str) -> DetectionCounts:
    """Return the result for ``QRS`` or for one class."""
    return score.qrs if measure == "QRS" else score.beats(measure)


def pair(found: DetectionCounts, places: int) -> str:
    """Return sensitivity and positive predictivity, for a table."""
    return " / ".join("-" if x is None else f"{x:.{places}f}" for x in (found.se, found.ppv))


def _mistakes(run: Run) -> Iterable[Mistake]:
    """Yield a typical example of each kind of confusion, weighed by how often it occurs."""
    assert run.reference
    beats = [event for event in run.events if isinstance(event, Beat)]
    ours = np.array([beat.t for beat in beats]), np.array([beat.label for beat in beats])
    theirs = run.reference.times, np.array([*run.reference.labels])
    confusions = np.char.add(theirs[1], _labels_at(theirs[0], *ours))
    false = ours[0][_labels_at(ours[0], *theirs) == "-"]
    places = {
        f"{a} labelled {b}": theirs[0][confusions == a + b]
        for a in "NSVFQ"
        for b in "NSVFQ-"
        if a != b
    }
    for what, times in (places | {"false beats": false}).items():
        if len(times):
            yield Mistake(run, times[len(times) // 2], f"{len(times)} {what}", len(times))


def _labels_at(times: np.ndarray, others: np.ndarray, labels: np.ndarray) -> np.ndarray:
    nearest = np.searchsorted((others[1:] + others[:-1]) / 2, times)
    return np.where(np.abs(others[nearest] - times) <= _MATCH_S, labels[nearest], "-")
