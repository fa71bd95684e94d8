"""The seeded mixture of real, varied and spliced strips that both networks learn from."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cache

import numpy as np

from monitor.analysis.findings import FS
from trainer.beats.augment import disturb, excerpt, reshape, stretch
from trainer.beats.heart import can_splice
from trainer.beats.library import N, Patient, V, fold_of, patient
from trainer.beats.splice import splice
from trainer.beats.strip import Rng, Strip
from trainer.databases import HAND_HELD
from trainer.hand_held import read_hand_held

_MIN_HAND_HELD_S = 12


class Origin(IntEnum):
    """How a strip was made."""

    WHOLE = 0
    VARIED = 1
    SPLICED = 2


def strips_of(
    record: str,
    records: Sequence[str],
    count: int,
    lengths: Sequence[float],
    noisy: float,
    seed: int,
) -> Iterator[tuple[Origin, Strip]]:
    """Yield a record as it is, then `count` varied and spliced strips made from it.

    Each lasts one of `lengths`, in seconds.
    """
    rng = np.random.default_rng([seed, *record.encode()])
    donors = _donors(tuple(records), fold_of(record))
    if record.startswith(HAND_HELD):
        yield from _hand_held_strips(record, donors, noisy, rng)
        return
    subject = patient(record)
    yield Origin.WHOLE, Strip(subject.leads[0], subject.beats, subject.labels)
    for number in range(count):
        yield _made(subject, donors if number % 2 else (), rng.choice(lengths), noisy, rng)
    nothing = np.empty(0, dtype=np.intp)
    yield (
        Origin.SPLICED,
        disturb(Strip(np.zeros(round(max(lengths) * FS)), nothing, nothing), rng, 0.7),
    )


@cache
def _donors(records: tuple[str, ...], fold: int) -> list[Patient]:
    """Return who can give V beats to a fold. No wave may cross from training to validation."""
    holter = (name for name in records if not name.startswith(HAND_HELD))
    peers = (patient(name) for name in holter if fold_of(name) == fold)
    return [peer for peer in peers if can_splice(peer, V)]


def _made(
    subject: Patient, donors: Sequence[Patient], seconds: float, noisy: float, rng: Rng
) -> tuple[Origin, Strip]:
    """Return a spliced strip if there are donors and beats for one, and else a varied one."""
    if donors and can_splice(subject, N):
        own = can_splice(subject, V) and rng.random() < 0.7
        donor = subject if own else donors[int(rng.integers(len(donors)))]
        strip = splice(subject, donor, seconds, rng)
        return Origin.SPLICED, disturb(reshape(strip, rng), rng, 0.6 * noisy)
    strip = stretch(excerpt(subject, seconds, rng), rng)
    return Origin.VARIED, disturb(reshape(strip, rng), rng, noisy)


def _hand_held_strips(
    record: str, donors: Sequence[Patient], noisy: float, rng: Rng
) -> Iterator[tuple[Origin, Strip]]:
    """Yield a normal recording, and one strip made from its best stretch.

    Most of those have ectopic beats, or the networks would learn that such a device shows none.
    """
    found = read_hand_held(record, "N")
    labels = np.full(len(found.beats), N)
    yield Origin.WHOLE, Strip(found.signal, found.beats, labels, found.noise, found.followed)
    stretches = np.flatnonzero(np.diff(found.followed, prepend=0, append=0)).reshape(-1, 2)
    start, stop = max(stretches.tolist(), key=lambda ends: ends[1] - ends[0], default=(0, 0))
    if stop - start > _MIN_HAND_HELD_S * FS:
        inside = (found.beats >= start) & (found.beats < stop)
        leads = np.array([found.signal[start:stop]] * 2)
        subject = Patient(record, leads, found.beats[inside] - start, labels[inside])
        yield _made(subject, donors if rng.random() < 0.75 else (), 40, noisy, rng)
