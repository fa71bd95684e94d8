"""The seeded mixture of real, varied and spliced strips that both networks learn from."""

from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np

from monitor.analysis.findings import FS
from trainer.beats.augment import disturb, excerpt, reshape, stretch
from trainer.beats.heart import can_splice
from trainer.beats.library import N, V, fold_of, patient
from trainer.beats.splice import splice
from trainer.beats.strip import Strip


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
    subject = patient(record)
    rng = np.random.default_rng([seed, *record.encode()])
    yield Origin.WHOLE, Strip(subject.leads[0], subject.beats, subject.labels)
    # Donors come from the same fold, so that no wave crosses from training to validation.
    peers = (patient(name) for name in records if fold_of(name) == fold_of(record))
    donors = [peer for peer in peers if can_splice(peer, V)]
    for number in range(count):
        seconds = rng.choice(lengths)
        if number % 2 and donors and can_splice(subject, N):
            own = can_splice(subject, V) and rng.random() < 0.7
            donor = subject if own else donors[rng.integers(len(donors))]
            strip = splice(subject, donor, seconds, rng)
            yield Origin.SPLICED, disturb(reshape(strip, rng), rng, 0.6 * noisy)
        else:
            strip = stretch(excerpt(subject, seconds, rng), rng)
            yield Origin.VARIED, disturb(reshape(strip, rng), rng, noisy)
    nothing = np.empty(0, dtype=np.intp)
    yield (
        Origin.SPLICED,
        disturb(Strip(np.zeros(round(max(lengths) * FS)), nothing, nothing), rng, 0.7),
    )
