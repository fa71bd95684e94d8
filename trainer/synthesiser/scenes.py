"""Drawn patients: which rhythms follow each other, and on whose beat times."""

from collections.abc import Callable, Iterable
from itertools import takewhile

import numpy as np

from monitor.analysis.findings import FS
from trainer import strip
from trainer.recordings.library import BeatSeries
from trainer.strip import Beats, Rng
from trainer.synthesiser import rhythms
from trainer.synthesiser.chance import factor, log_uniform, one_of, row_of, wander, weighted
from trainer.synthesiser.render import TimedEvents
from trainer.synthesiser.rhythms import Events, Kind

Draw = Callable[[Rng, float], Events]

_ORDINARY: dict[Draw, float] = {
    rhythms.sinus: 2,
    rhythms.breathing: 4,
    rhythms.exercise: 4,
    rhythms.atrial_ectopy: 3.5,
    rhythms.sick_sinus: 3.2,
    rhythms.blocked: 2.2,
    rhythms.fibrillation: 1.2,
    rhythms.flutter: 1,
    rhythms.ventricular_ectopy: 2.5,
    rhythms.fusion: 2.5,
    rhythms.short_vt: 4,
    rhythms.changing_conduction: 0.7,
    rhythms.paced: 1.8,
}
_FREE_ATRIA: dict[Draw, float] = {
    rhythms.standstill: 0.8,
    rhythms.escape: 0.45,
    rhythms.vt: 0.3,
    rhythms.paced: 0.4,
}
"""How often P waves go on at their own rate during each of these rhythms."""
_MARGIN_S = 1.0


def resting_rr_s(rng: Rng) -> float:
    """Return the usual interval of some patient."""
    if rng.random() < 0.06:
        return rng.uniform(0.34, 0.5)
    return float(np.clip(0.78 * factor(rng, 0.26), 0.4, 1.7))


def ordinary(rng: Rng, seconds: float) -> TimedEvents:
    """Return one rhythm that needs no high alarm, or now and then a change between two."""
    rr_s, first = resting_rr_s(rng), weighted(rng, _ORDINARY)
    if rng.random() < 0.85:
        return played(rng, rr_s, [(first, seconds)])
    then = one_of(rng, (rhythms.fibrillation, rhythms.flutter, rhythms.paced, rhythms.svt))
    return episode(rng, seconds, then, first)


def episode(
    rng: Rng, seconds: float, draw: Draw, usual: Draw | None = None, from_start: float = 0.18
) -> TimedEvents:
    """Return a rhythm that sets in, or is there from the start, and may end again."""
    usual = usual or one_of(rng, (rhythms.sinus, weighted(rng, _ORDINARY)))
    before_s = 0 if rng.random() < from_start else log_uniform(rng, 3, max(4, 0.6 * seconds))
    lasts_s = seconds if rng.random() < 0.45 else log_uniform(rng, 1.5, seconds)
    parts = [(usual, before_s), (draw, lasts_s), (usual, seconds - before_s - lasts_s)]
    return played(rng, resting_rr_s(rng), parts)


def played(rng: Rng, rr_s: float, parts: Iterable[tuple[Draw, float]]) -> TimedEvents:
    """Return rhythms one after another, each for some seconds."""
    events: list[tuple[float, Kind]] = []
    now_s, end_s = -_MARGIN_S * (1 + rng.random()), 0.0
    for draw, seconds in parts:
        if seconds <= 0:
            continue
        start_s, end_s = now_s, end_s + seconds
        if events and events[-1][1] in (Kind.ATRIAL, Kind.TACHYCARDIA):
            start_s = now_s = now_s + rng.uniform(0.1, 0.6)
        own = _until(draw(rng, rr_s), start_s, end_s + _MARGIN_S)
        now_s = own[-1][0] if own else now_s
        if rng.random() < _FREE_ATRIA.get(draw, 0):
            atria = rhythms.steady(rng, rng.uniform(45, 130), Kind.BLOCKED, 0.04)
            events += _until(atria, start_s, now_s)
        events += own
    times_s, kinds = np.array(sorted(events or [(0, Kind.NOTHING)])).T
    return TimedEvents(FS * times_s, kinds.astype(np.intp))


def _until(events: Events, now_s: float, end_s: float) -> list[tuple[float, Kind]]:
    timed = ((now_s := now_s + interval_s, kind) for interval_s, kind in events)
    return list(takewhile(lambda event: event[0] < end_s, timed))


class EctopyFinder:
    """Picks places in labelled records, with rare beats more often than their share."""

    def __init__(self, records: list[Beats]) -> None:
        self._records = records
        self._places = [
            [_run_starts(beats["label"] & ~np.uint8(extra) == label) for beats in records]
            for label, extra in ((strip.S, 0), (strip.V, strip.F), (strip.F, 0))
        ]
        self._places.append([np.arange(0, len(beats), 20) for beats in records])
        # A patient with many such beats counts for more, but not in proportion.
        self._sums = [
            np.cumsum([min(len(each), 400) ** 0.5 for each in kind]) for kind in self._places
        ]

    def pick(self, rng: Rng) -> tuple[int, float]:
        """Return the number of a record, and the position of a beat in it."""
        kind = weighted(rng, {0: 0.38, 1: 0.28, 2: 0.04 * (self._sums[2][-1] > 0), 3: 0.3})
        number = int(self._sums[kind].searchsorted(rng.random() * self._sums[kind][-1], "right"))
        return number, float(self._records[number]["at"][row_of(rng, self._places[kind][number])])


def _run_starts(chosen: np.ndarray) -> np.ndarray:
    return np.flatnonzero(chosen & ~np.roll(chosen, 1))


class RealRhythms:
    """Rhythms on the beat times of real people."""

    def __init__(self, series: list[BeatSeries]) -> None:
        self._series = series
        self._healthy = [each.beats for each in series if each.record.startswith("nsrdb")]
        self._finder = EctopyFinder([each.beats for each in series])

    def any(self, rng: Rng, seconds: float) -> TimedEvents:
        """Return a stretch, a little faster or slower than it was."""
        while True:
            number, at = self._finder.pick(rng)
            series, speed = self._series[number], factor(rng, 0.12)
            length = (seconds + 4 * _MARGIN_S) * FS * speed
            start = at - length * rng.random()
            beats = strip.between(series.beats, start, start + length)
            if _is_usable(rng, series.record, beats, length):
                break
        kinds = np.where(beats["rhythm"] == strip.AF, Kind.FIBRILLATION, Kind.SINUS)
        kinds[(beats["label"] == strip.S) & (kinds == Kind.SINUS)] = Kind.ATRIAL
        kinds[beats["label"] == strip.V], kinds[beats["label"] == strip.F] = (
            Kind.VENTRICULAR,
            Kind.FUSION,
        )
        # The databases round their times to 128 Hz or 250 Hz.
        at = beats["at"] / speed - 2 * _MARGIN_S * FS + rng.uniform(-0.7, 0.7, len(beats))
        return TimedEvents(at, kinds)

    def healthy(self, rng: Rng, seconds: float) -> TimedEvents:
        """Return a stretch of a healthy person's sinus rhythm, with its variation enlarged."""
        count = round(2.2 * seconds) + 8
        while True:
            beats = one_of(rng, self._healthy)
            beats = beats[(first := rng.integers(len(beats) - count)) : first + count]
            log_rr = np.log(np.diff(beats["at"]).clip(1))
            smooth = np.abs(np.diff(log_rr)).max() < 0.45 and np.all(beats["label"] == strip.N)
            if smooth and log_rr.std() > rng.uniform(0, 0.09):
                break
        spread = rng.uniform(1, np.clip(0.2 / log_rr.std(), 1, 2))
        log_rr = log_rr.mean() + spread * (log_rr - log_rr.mean()) + rng.normal(0, 0.12)
        log_rr += 0.02 * wander(rng, beats["at"][1:], 30)
        at = np.exp(log_rr).clip(0.46 * FS, 2 * FS).cumsum() - 2 * _MARGIN_S * FS
        at = at[at < (seconds + _MARGIN_S) * FS]
        return TimedEvents(at, np.full(len(at), Kind.SINUS))


def _is_usable(rng: Rng, record: str, beats: Beats, length: float) -> bool:
    """Tell whether a stretch has no gap and no label that the database is known to get wrong."""
    label, rr_s = beats["label"], np.diff(beats["at"]) / FS
    if len(beats) < 6 or beats["at"][0] > 2 * FS or beats["at"][-1] < length - 2 * FS:
        return False
    if rr_s.max() > 3.2 or rr_s.min() < 0.25 or np.any(label == strip.ANY_CLASS):
        return False
    normal = (label[2:] == strip.N) & (label[1:-1] == strip.N) & (label[:-2] == strip.N)
    unmarked_af = (
        record.startswith("ltstdb") and np.mean(np.abs(np.diff(rr_s)) * normal > 0.09) > 0.3
    )
    sinus = normal & (beats["rhythm"][2:] == strip.NOT_AF)
    if np.any(sinus & (rr_s[1:] < 0.72 * rr_s[:-1])):  # A premature beat has been labelled N.
        return False
    # Long runs of S in these databases are often flutter or sinus tachycardia.
    return not unmarked_af and (np.mean(label == strip.S) < 0.35 or rng.random() < 0.2)
