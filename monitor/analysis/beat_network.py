"""Labelling beats with the beat network, whose state holds each patient's earlier beats."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.analysis.beat_inputs import (
    AROUND_R,
    LABEL_WAIT,
    beat_windows,
    set_intervals,
)
from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.filters import MAINS_NOTCH, filter_rows
from monitor.analysis.findings import Detection, LabelledBeat
from monitor.analysis.model import Model
from monitor.analysis.signal_inputs import Floats

SURE_PROBABILITY = 0.95
"""A label that is this probable does not wait for the next beat."""

_RAW_BEFORE, _RAW_AFTER = len(MAINS_NOTCH) - 1 - int(AROUND_R[0]), int(AROUND_R[-1]) + 1


class _Rating(NamedTuple):
    """The network's outputs for one beat; see `trainer.networks.beat_layers`.

    Each list has the probabilities of `BEAT_CLASSES`.
    """

    early: list[float]
    lone: list[float]
    before: list[float]
    af: float


class _Piece(NamedTuple):
    """One call of the network for one bed."""

    state: Floats
    beats: Floats
    admitted: Floats


class BeatLabeller:
    """Labels one bed's beats. `rate_beats` must have been given each beat before `take` is."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.last_centre = math.nan
        self.admits = True
        """New beats enter the memory."""
        self._piece: _Piece | None = None
        self._ratings: deque[_Rating] = deque()
        self._waiting: tuple[Detection, _Rating] | None = None
        self.relearn()

    def relearn(self) -> None:
        """Forget the patient's earlier beats."""
        self.state = self.model.blank_state()

    def take(self, beat: Detection, *, admit: bool) -> list[LabelledBeat]:
        """Return the labels that the next beat settles, and `admit` it to the memory or not."""
        if admit != self.admits and (piece := self._piece):
            # The beats of a piece are rated together, on the guess that this does not change.
            left, self.admits = len(self._ratings), admit
            piece.admitted[0, -left:] = admit
            _run([self], [piece])
            self._ratings = deque(list(self._ratings)[-left:])
        rating, waiting, self._waiting = self._ratings.popleft(), self._waiting, None
        labelled = [_labelled(waiting[0], rating.before, waiting[1].af)] if waiting else []
        if max(rating.early) >= SURE_PROBABILITY:
            labelled.append(_labelled(beat, rating.early, rating.af))
        else:
            self._waiting = beat, rating
        return labelled

    def overdue(self, now: float) -> list[LabelledBeat]:
        """Return the label that has waited long enough for a next beat, if there is one."""
        if self._waiting is None or now < self._waiting[0].position + LABEL_WAIT:
            return []
        (beat, rating), self._waiting = self._waiting, None
        return [_labelled(beat, rating.lone, rating.af)]


def _labelled(beat: Detection, chances: list[float], af: float) -> LabelledBeat:
    *others, paced, artefact = chances
    return LabelledBeat.likeliest(beat, (*others, paced + artefact), paced > artefact, af)


def rate_beats(beds: Sequence[tuple[BeatLabeller, SignalBuffer, list[Detection]]]) -> None:
    """Run the network on beds that share it, and have equally many new beats.

    If this raises, no bed has been changed.
    """
    rows = [
        signal.between(beat.position - _RAW_BEFORE, beat.position + _RAW_AFTER)
        for _, signal, beats in beds
        for beat in beats
    ]
    inputs, shifts = beat_windows(filter_rows(np.array(rows), MAINS_NOTCH))
    labellers = [labeller for labeller, _, _ in beds]
    centres = [[beat.position for beat in beats] for _, _, beats in beds] + shifts.reshape(
        len(beds), -1
    )
    intervals = np.diff(centres, prepend=[[each.last_centre] for each in labellers])
    set_intervals(inputs, intervals.ravel())
    pieces = [
        _Piece(labeller.state, own[None], np.full((1, len(own)), labeller.admits, np.float32))
        for labeller, own in zip(labellers, inputs.reshape(*centres.shape, -1), strict=True)
    ]
    _run(labellers, pieces)
    for labeller, centre in zip(labellers, centres[:, -1].tolist(), strict=True):
        labeller.last_centre = centre


def _run(labellers: Sequence[BeatLabeller], pieces: Sequence[_Piece]) -> None:
    state, beats, admitted = map(np.concatenate, zip(*pieces, strict=True))
    outputs = labellers[0].model.step(state=state, beats=beats, admitted=admitted)
    columns = outputs["early"], outputs["lone"], outputs["before"], outputs["af"][..., 0]
    for bed, labeller in enumerate(labellers):
        labeller._ratings = deque(map(_Rating, *(column[bed].tolist() for column in columns)))
        labeller._piece, labeller.state = pieces[bed], outputs["next_state"][bed : bed + 1].copy()
