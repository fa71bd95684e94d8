"""Finds P waves, QRS complexes, T waves and pacing spikes, knowing nothing of the patient."""

from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from monitor.analysis.model import Model
from monitor.compat.patient_relative.findings import FS, STEP, Wave
from monitor.compat.patient_relative.networks import frozen_model
from monitor.compat.patient_relative.steps import Stage, Steps, ask
from monitor.compat.patient_relative.waves.inputs import (
    AMPLITUDE_BLOCKS,
    BLOCK_FRAMES,
    CHANNELS,
    DECIMATION,
    DELAY,
    FRAMES_AFTER,
    FRAMES_BEFORE,
    HISTORY,
    INPUT_KIND,
    Frames,
    network_inputs,
)
from monitor.compat.patient_relative.waves.traces import KINDS, WaveTraces
from replay.errors import InputError
from replay.recording import Signal

MIN_PROBABILITY = 0.25
"""A wave is a run of frames in which its probability is above this."""

_MIN_WIDTHS = (0.03 * FS, 0.025 * FS, 0.04 * FS, 0.0)
_MAX_WAVE_FRAMES = round(0.6 * FS / DECIMATION)
_MAX_PIECE = 30 * FS
"""Longer pieces would not fit in the processor's cache."""
_ORDER = attrgetter("due", "end")


class _State(NamedTuple):
    """What the network's next run needs from its last. With a first axis of beds, a batch."""

    swings: Signal
    frames: Frames
    probabilities: Frames
    """A row for each of `KINDS`. The last frames are kept, since a wave may be unfinished."""


class Delineator:
    """Marks the waves in one continuous stretch of signal, which begins at index `start`.

    It works in blocks of `STEP` samples, so a wave is due 0.37 to 0.63 s after its end. The signal
    is taken to be flat before and after the stretch, and a wave that an edge cuts is left out.
    """

    def __init__(self, start: int, model: Model | None = None) -> None:
        self._model = model or frozen_model("waves")
        if self._model.info.input_kind != INPUT_KIND:
            raise InputError(f"{self._model.path} is not a wave delineator")
        self._start = self._stop = start
        self._done = start - start % STEP
        self.traces = WaveTraces(self._done)
        self._offset: float | None = None
        self._samples: Signal = np.zeros(HISTORY + start % STEP)
        self._state = _State(
            np.zeros(AMPLITUDE_BLOCKS),
            np.zeros((FRAMES_BEFORE + FRAMES_AFTER, CHANNELS), np.float32),
            np.zeros((len(KINDS), _MAX_WAVE_FRAMES), np.float32),
        )

    def feed(self, signal: Signal) -> Steps[list[Wave]]:
        """Take samples at 360 Hz, in any unit, and return the waves that became known."""
        self._take(signal)
        return self._run_blocks()

    def finish(self, signal: Signal) -> Steps[list[Wave]]:
        """Take the last samples, and return the remaining waves."""
        self._take(signal)
        self._samples = np.pad(self._samples, (0, DELAY + STEP), "edge")
        stop = self._stop
        return [
            wave if wave.due <= stop else Wave(wave.kind, wave.onset, wave.end, wave.p, stop)
            for wave in (yield from self._run_blocks())
            if wave.end < stop - DECIMATION
        ]

    def _take(self, signal: Signal) -> None:
        if len(signal):
            if self._offset is None:
                self._offset = float(signal[0])
            self._samples = np.concatenate((self._samples, signal - self._offset))
            self._stop += len(signal)

    def _run_blocks(self) -> Steps[list[Wave]]:
        waves: list[Wave] = []
        pieces: list[Frames] = []
        while size := min((len(self._samples) - HISTORY) // STEP * STEP, _MAX_PIECE):
            question = self._samples[: HISTORY + size], self._state, self._done
            answer = yield from ask(Stage.WAVES, _delineate, self._model, question)
            self._state, found, frames = answer
            self._samples, self._done = self._samples[size:], self._done + size
            waves += [wave for wave in found if wave.onset > self._start + DECIMATION]
            pieces.append(frames)
        if pieces:
            self.traces.append(pieces[0] if len(pieces) == 1 else np.concatenate(pieces))
        return waves


_Question = tuple[Signal, _State, int]
_Answer = tuple[_State, list[Wave], Frames]


def _delineate(model: Model, questions: Sequence[_Question]) -> list[_Answer]:
    """Run the network once for all the beds whose pieces have the same length."""
    groups: dict[int, list[int]] = defaultdict(list)
    for bed, (samples, _, _) in enumerate(questions):
        groups[len(samples)].append(bed)
    answers: dict[int, _Answer] = {}
    for beds in groups.values():
        answers.update(zip(beds, _run(model, [questions[bed] for bed in beds]), strict=True))
    return [answers[bed] for bed in range(len(questions))]


def _run(model: Model, questions: list[_Question]) -> list[_Answer]:
    samples, states, starts = zip(*questions, strict=True)
    before = _State(*map(np.array, zip(*states, strict=True)))
    frames, swings = network_inputs(np.array(samples), before.swings)
    frames = np.concatenate((before.frames, frames), axis=1)
    latest = model.run(frames)[:, :, 1:]
    probabilities = np.concatenate((before.probabilities, latest.transpose(0, 2, 1)), axis=2)
    kept = frames[:, -FRAMES_BEFORE - FRAMES_AFTER :], probabilities[:, :, -_MAX_WAVE_FRAMES:]
    after = map(_State, swings, *kept)
    return list(zip(after, _decode(probabilities, starts), latest, strict=True))


def _decode(probabilities: Frames, starts: Sequence[int]) -> list[list[Wave]]:
    """Return each bed's waves that end in the new frames, whose blocks begin at `starts`."""
    length = probabilities.shape[2]
    above = probabilities > MIN_PROBABILITY
    # With both ends of each row low, the edges of all rows pair up.
    above[:, :, 0] = False
    flat = np.concatenate((above, above[:, :, :1]), axis=2).ravel()
    edges = np.flatnonzero(flat[1:] != flat[:-1]) + 1
    rows, firsts = np.divmod(edges[::2], length + 1)
    stops = edges[1::2] % (length + 1)
    new = (stops >= _MAX_WAVE_FRAMES) & (stops < length) & (stops - firsts < _MAX_WAVE_FRAMES - 1)

    waves: list[list[Wave]] = [[] for _ in starts]
    for row, first, stop in zip(
        *(each[new].tolist() for each in (rows, firsts, stops)), strict=True
    ):
        bed, kind = divmod(row, len(KINDS))
        peak, rise, fall = _half_height(probabilities[bed, kind, first - 1 : stop + 1].tolist())
        if DECIMATION * (fall - rise) >= _MIN_WIDTHS[kind]:
            origin = starts[bed] - DELAY + DECIMATION * (first - 1 - _MAX_WAVE_FRAMES)
            due = starts[bed] + STEP * ((stop - _MAX_WAVE_FRAMES) // BLOCK_FRAMES + 1)
            onset, end = origin + DECIMATION * rise, origin + DECIMATION * fall
            waves[bed].append(Wave(KINDS[kind], onset, end, peak, due))
    for found in waves:
        found.sort(key=_ORDER)
    return waves


def _half_height(run: list[float]) -> tuple[float, float, float]:
    """Return a run's peak, and where it first and last crosses half of that, between frames."""
    peak = max(run)
    level = max(peak / 2, MIN_PROBABILITY)
    first, last = 1, len(run) - 2
    while run[first] < level:
        first += 1
    while run[last] < level:
        last -= 1
    rise = first - (run[first] - level) / (run[first] - run[first - 1])
    fall = last + (run[last] - level) / (run[last] - run[last + 1])
    return peak, rise, fall
