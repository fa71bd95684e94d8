"""Choosing among the candidates, and holding each beat until the next is known."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.analysis.model import Model
from monitor.compat.patient_relative.beats.preprocessor import GATE_LAG, Preprocessor, gate_inputs
from monitor.compat.patient_relative.findings import FS, MAX_HALF_QRS, STEP, ProvisionalBeat
from monitor.compat.patient_relative.pan_tompkins import Candidate
from monitor.compat.patient_relative.rows import split
from monitor.compat.patient_relative.steps import Stage, Steps, ask, run_alone
from monitor.compat.patient_relative.waves.inputs import DELAY
from replay.recording import Signal

DEADLINE = round(1.35 * FS)
"""A label waits this long for the next beat. With a source's chunks, it is out within 1.5 s."""
LONGEST_WAIT = DEADLINE - GATE_LAG
"""A next beat that comes later than this is not yet known at the deadline."""

_OWN_WAVES = 187
"""The features of a beat need this many samples after its centre, and 0.52 s is enough for the
delineator to describe its QRS complex."""
_REFRACTORY = round(0.17 * FS)
_POSSIBLE_QRS = 0.1
"""Candidates that the gate rates above this go on to the classifier, which knows the patient."""
LIKELY_QRS = 0.5
"""Candidates that it rates above this are announced at once, as provisional beats."""


@dataclass(slots=True)
class Detection:
    """A candidate that passed the gate."""

    index: int
    centre: int
    sign: float
    qrs_probability: float
    noise: float
    supraventricular: float
    interval: int | None
    """Samples since the detection before, in this stretch of signal."""
    due: int
    wait: int = LONGEST_WAIT
    """Samples until the next detection or, without one, for which none was seen."""
    next_qrs_probability: float = 0.0
    earliest: int = 0
    """When its own waves are known. A sure label is due then, and any other at `due`."""
    complete: bool = False
    """The next detection has come, or the wait for it is over."""


def _rate(
    gate: Model, beds: Sequence[tuple[Preprocessor, list[Candidate]]]
) -> list[list[list[float]]]:
    return split(gate.run(*gate_inputs(beds)).tolist(), (len(found) for _, found in beds))


class Detector:
    """Finds the beats of one continuous stretch of signal."""

    def __init__(self, start: int, gate: Model, history: int = 0) -> None:
        self.preprocessor = Preprocessor(start, history)
        self._gate = gate
        self.held: Detection | None = None
        self._last_centre: int | None = None
        self._end: int | None = None

    def feed(self, block: Signal) -> tuple[list[ProvisionalBeat], list[Detection]]:
        """Return new provisional beats, and the detections that are now complete."""
        return run_alone(self.steps(block))

    def steps(self, block: Signal) -> Steps[tuple[list[ProvisionalBeat], list[Detection]]]:
        """Do the work of `feed`."""
        provisional: list[ProvisionalBeat] = []
        due: list[Detection] = []
        candidates = yield from self.preprocessor.steps(block)
        if self._end is not None:
            candidates = [found for found in candidates if found.centre < self._end - 10]
        if candidates:
            ratings = yield from ask(Stage.GATE, _rate, self._gate, (self.preprocessor, candidates))
            for candidate, rating in zip(candidates, ratings, strict=True):
                if rating[0] >= _POSSIBLE_QRS:
                    self._release(candidate.due - 1, due)
                    self._accept(candidate, rating, provisional, due)
        self._release(self.preprocessor.raw.stop, due)
        return provisional, due

    def end_at(self, end: int) -> None:
        """Note that what is fed from index `end` on is only padding."""
        self._end = end

    def _release(self, now: int, due: list[Detection]) -> None:
        held = self.held
        if held is not None and held.due <= now:
            if self._end is not None:
                held.wait = max(_REFRACTORY, min(held.wait, self._end - held.centre))
            held.complete = True
            due.append(held)
            self.held = None

    def _accept(
        self,
        found: Candidate,
        rating: list[float],
        provisional: list[ProvisionalBeat],
        due: list[Detection],
    ) -> None:
        qrs_probability, noise, supraventricular = rating
        held, announced = self.held, False
        interval = None if self._last_centre is None else found.centre - self._last_centre
        if interval is not None and interval < _REFRACTORY:
            # Two candidates for one beat: the better takes the place of the other.
            if held is None or qrs_probability <= held.qrs_probability or found.due > held.earliest:
                return
            announced = held.qrs_probability >= LIKELY_QRS
            interval = None if held.interval is None else held.interval + interval
        elif held is not None:
            held.due, held.wait = max(found.due, held.earliest), found.centre - held.centre
            held.next_qrs_probability, held.complete = qrs_probability, True
            due.append(held)
        if qrs_probability >= LIKELY_QRS and not announced:
            provisional.append(ProvisionalBeat(found.position, found.due))
        self._last_centre = found.centre
        known = max(found.due, found.centre + _OWN_WAVES, found.position + MAX_HALF_QRS + DELAY)
        earliest = -(-known // STEP) * STEP  # The delineator works in blocks.
        self.held = Detection(
            found.position,
            found.centre,
            found.sign,
            qrs_probability,
            noise,
            supraventricular,
            interval,
            due=max(earliest, found.centre + DEADLINE),
            earliest=earliest,
        )
