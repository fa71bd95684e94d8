"""Supraventricular tachycardia: a fast run of conducted beats that sets in abruptly."""

from collections import deque
from statistics import median

from monitor.alarms.board import Board
from monitor.alarms.limits import Limits
from monitor.events import Beat, Label

_EARLIER = 8
_ABRUPT = 1.12
"""The sinus node does not speed up by this factor within a few beats."""
_HOLD_S = 3.0


class Supraventricular:
    """Raises `svt`. Once it has begun, it lasts while the rate does, whatever the labels."""

    def __init__(self, board: Board, limits: Limits) -> None:
        self._board = board
        self._limits = limits
        self._beats: deque[Beat] = deque(maxlen=limits.svt_beats + _EARLIER)

    def add(self, beat: Beat) -> None:
        """Take the next beat."""
        beats, count, limit = self._beats, self._limits.svt_beats, self._limits.svt_bpm
        if beat.rr is None:
            beats.clear()
        beats.append(beat)
        if len(beats) < count:
            return
        bpm = 60 * (count - 1) / max(beat.t - beats[-count].t, 0.1)
        if bpm < 0.92 * limit:
            return
        labels = [one.label for one in beats][-count:]
        premature = labels.count(Label.S)
        if premature + labels.count(Label.N) < count:
            return
        if "svt" in self._board.active:
            if "af" not in self._board.active:
                self._board.hold("svt", seconds=_HOLD_S)
        elif bpm > limit and 2 * premature > count:
            earlier = [one.rr for one in list(beats)[:-count] if one.rr]
            if not earlier or median(earlier) * bpm > _ABRUPT * 60:
                self._board.hold("svt", f"SVT at {bpm:.0f} bpm", _HOLD_S)
