"""Ventricular tachycardia, from the beats and the waveform together.

Either alone errs: labels drift within a run and the detector misses smooth beats, while the
waveform network cannot count to five.
"""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

from monitor.alarms.board import Board
from monitor.alarms.limits import Limits
from monitor.analysis.findings import FS, FoundBeat
from monitor.analysis.rhythm.shapes import are_alike, wave_times
from monitor.analysis.rhythm.waveform import RATE, Verdict, Waveform
from monitor.events import Label
from replay.recording import Signal

_HOLD_S = 4.0
_LIKE = 0.85
"""A beat that correlates less with the dominant beat may be ventricular, whatever its label."""
_UNLIKELY = 0.15
_ENOUGH = 0.8
"""The beats' mean probability of V or F, plus the square of the waveform's of VT, less the level
of noise. The square keeps two doubtful witnesses from adding up to a sure one."""
_PATIENCE = round(1.2 * FS)
_CONDUCTING = 4 * FS
_WAVES = 0.7
_FASTEST_ENDED_BPM = 230
"""Waves that come faster between two conducted beats are QRS complexes and their T waves."""
_SMALLEST_WAVE = 0.05
"""Against the patient's QRS complexes."""
_SUSTAINED_S, _SUSTAINED = 5, 0.85
_SUSTAINED_BPM = 130
"""A slower wide rhythm that is also the patient's usual one is taken for bundle branch block."""


class _Run(NamedTuple):
    """Enough fast beats in a row, none of them clearly conducted."""

    ventricular: float
    bpm: float
    last: FoundBeat


def _ventricular(beat: FoundBeat) -> float:
    return beat.probabilities[2] + beat.probabilities[3]


def _is_conducted(beat: FoundBeat) -> bool:
    """Tell whether both the classifier and the shape say that a beat is the usual one."""
    return beat.likeness > _LIKE and _ventricular(beat) < _UNLIKELY


class VentricularTachycardia:
    """Raises `vt`."""

    def __init__(self, board: Board, limits: Limits, waveform: Waveform) -> None:
        self._board = board
        self._limits = limits
        self._waveform = waveform
        self._beats: deque[FoundBeat] = deque(maxlen=limits.vt_beats)
        self._shapes: deque[float] = deque([0.0, 0.0], maxlen=_SUSTAINED_S)
        self._noise = 0.0
        self._run: _Run | None = None
        self._example: Signal | None = None
        self._conducted: deque[int] = deque([-_CONDUCTING] * 4, maxlen=4)
        self._awaited: int | None = None

    @property
    def suspected(self) -> bool:
        """A run waits for the waveform's verdict."""
        return self._run is not None

    def conducts(self, now: int) -> bool:
        """Tell whether the patient's usual beats are still coming through."""
        return now - self._conducted[-3] < _CONDUCTING and "vt" not in self._board.active

    def interrupt(self) -> None:
        """Forget the beats so far, because some may have gone unseen."""
        self._beats.clear()

    def sight(self, index: int) -> None:
        """Note a likely beat that has no label yet."""
        self._awaited = index

    def claim(self, beat: FoundBeat) -> float:
        """Return the probability of V for a beat that carries on the VT under way, or else 0.

        The classifier knows beats by how they differ from the usual, and a long VT becomes usual.
        """
        fast = beat.rr is not None and beat.rr * self._limits.vt_bpm < 60
        if not fast or "vt" not in self._board.active:
            return 0.0
        if self._shapes[-1] > 0.5 and not _is_conducted(beat):
            return self._shapes[-1]
        if self._example is not None and are_alike(
            self._example, self._waveform.around(beat.index, beat.due)
        ):
            self._raise(0)
            return max(_ventricular(beat), self._shapes[-1], 0.5)
        return 0.0

    def add(self, beat: FoundBeat) -> None:
        """Take the next beat."""
        beats, limits = self._beats, self._limits
        if self._awaited is not None and beat.index >= self._awaited:
            self._awaited = None
        if _is_conducted(beat):
            beats.clear()
            self._conducted.append(beat.index)
            return
        beats.append(beat)
        if len(beats) < limits.vt_beats:
            return
        bpm = 60 * FS * (len(beats) - 1) / max(beat.index - beats[0].index, 1)
        others = [one.rr or 9 for one in beats if one.label in (Label.N, Label.S)]
        if bpm <= limits.vt_bpm or len(others) > max(1, 0.3 * len(beats)):
            return
        if any(rr * limits.vt_bpm > 60 for rr in others):
            return  # an unusual beat that is not early is only the run's neighbour
        share = (sum(map(_ventricular, beats)) - len(others)) / len(beats)
        if self._run is None or share > self._run.ventricular:
            self._run = _Run(share, bpm, beat)
        # Noise that has only just begun shows in the next verdict, so a run waits for that.
        if self._shapes[-1] > 0.5 or "vt" in self._board.active:
            self._judge_run(beat.due)

    def second(
        self, now: int, verdict: Verdict | None, noise: float, bpm: float | None, qrs: float
    ) -> None:
        """Take the next verdict, with the level of noise, the heart rate and the QRS size."""
        shape, limits = verdict.ventricular if verdict else 0.0, self._limits
        self._shapes.append(shape)
        self._noise = noise
        if "vt" not in self._board.active:
            self._example = None
        self._judge_run(now)
        if self._run and now - self._run.last.index > _PATIENCE:
            if self._run.ventricular > 0.7 and noise < 0.5 and not self._is_raised():
                self._board.hold("v_run", "Fast run of V beats", _HOLD_S)
            self._run = None
        if shape < 0.5:
            return
        if "vt" in self._board.active:
            if now - self._conducted[-1] > 2 * FS or (bpm or 0) > limits.vt_bpm:
                self._raise(0)
        elif (
            bpm
            and bpm > max(limits.vt_bpm, _SUSTAINED_BPM)
            and bpm * _SUSTAINED_S / 60 > limits.vt_beats
            and sum(self._shapes) / _SUSTAINED_S - noise > _SUSTAINED
        ):
            self._raise(bpm)
        else:
            self._count_waves(now, qrs)

    def finish(self, now: int, qrs: float) -> None:
        """Judge what came after the last verdict, since there will be no other."""
        self._judge_run(now)
        if "vt" not in self._board.active:
            self._count_waves(now, qrs)

    def _judge_run(self, now: int) -> None:
        """Raise the alarm if the waveform so far bears the waiting run out."""
        run, shape = self._run, max(self._shapes[-1], self._shapes[-2])
        if run and run.ventricular + shape**2 - self._noise > _ENOUGH:
            if "vt" not in self._board.active:
                unusual = abs(run.last.likeness) < _LIKE and run.last.label is Label.V
                self._example = self._waveform.around(run.last.index, now) if unusual else None
            self._raise(run.bpm)
            self._run = None

    def _count_waves(self, now: int, qrs: float) -> None:
        """If the waveform is like VT, look for a run between or after the last conducted beats."""
        if not self._shapes[-1] - self._noise > _WAVES:
            return
        count = self._limits.vt_beats
        stop = now if self._awaited is None or self._awaited < now - 1.5 * FS else self._awaited
        for before, after in pairwise([*self._conducted, stop]):
            if after < now - 2 * FS:
                continue
            start = max(before + FS // 3, after - (count + 1) * FS * 2 // 3)
            end = after - FS // 6
            excerpt = self._waveform.excerpt(start, end, now)
            times = wave_times(excerpt, _SMALLEST_WAVE * qrs)[-count:]
            # The verdict is about the last 2 s, and does not vouch for waves before them.
            judged_from = len(excerpt) / RATE + (now - end) / FS - 2
            if len(times) == count and times[-2] > judged_from:
                bpm = 60 * (count - 1) / (times[-1] - times[0])
                if bpm > self._limits.vt_bpm and (after == stop or bpm < _FASTEST_ENDED_BPM):
                    self._raise(bpm)

    def _is_raised(self) -> bool:
        return "vt" in self._board.active or "vf" in self._board.active

    def _raise(self, bpm: float) -> None:
        if "vf" not in self._board.active:
            self._board.hold("vt", f"Ventricular tachycardia at {bpm:.0f} bpm", _HOLD_S)
