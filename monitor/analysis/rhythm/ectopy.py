"""Alarms that follow from the sequence of beat labels."""

from collections import deque

from monitor.alarms.board import Board
from monitor.alarms.limits import Limits
from monitor.events import Beat, Label

_SINGLE = {Label.S: "s_beat", Label.V: "v_beat", Label.F: "f_beat"}
_REMEMBERED = 64
_RUN_HOLD_S = 4.0
_PATTERN_HOLD_S = 6.0
_PVC_HOLD_S = 30.0


class Ectopy:
    """Raises the alarms for single ectopic beats, runs, patterns and the PVC count."""

    def __init__(self, board: Board, limits: Limits) -> None:
        self._board = board
        self._limits = limits
        self._labels = ""
        self._run: list[Beat] = []
        self._run_length = 0
        self._run_was_vt = False
        self._pvc_times: deque[float] = deque()
        self._patterns = (
            ("bigeminy", "NV" * limits.bigeminy_cycles),
            ("trigeminy", "NNV" * limits.trigeminy_cycles),
        )

    def interrupt(self) -> None:
        """End any run or pattern, because beats may have gone unseen."""
        self._close_run()
        self._labels = ""

    def add(self, beat: Beat) -> None:
        """Take the next beat."""
        label = beat.label
        if self._run and label is not self._run[-1].label:
            self._close_run()
        self._labels = self._labels[-_REMEMBERED:] + ("V" if label is Label.V else "N")
        if label not in _SINGLE:
            return
        self._board.once(_SINGLE[label], beat.t)
        self._run = [*self._run[-_REMEMBERED:], beat]
        self._run_length += 1
        if label is Label.V:
            self._check_ventricular_run()
            self._check_patterns()
            self._count_pvc(beat.t)
        elif label is Label.S:
            bpm = self._run_rate(self._limits.svt_beats)
            if bpm > self._limits.svt_bpm:
                self._board.hold("svt", f"SVT at {bpm:.0f} bpm", _RUN_HOLD_S)

    def _run_rate(self, beats: int) -> float:
        """Return the rate of the run's last `beats` beats, or 0 if it is shorter."""
        if len(self._run) < beats:
            return 0.0
        return 60 * (beats - 1) / max(self._run[-1].t - self._run[-beats].t, 0.1)

    def _check_ventricular_run(self) -> None:
        bpm = self._run_rate(self._limits.vt_beats)
        if bpm > self._limits.vt_bpm:
            self._run_was_vt = True
            self._board.hold("vt", f"Ventricular tachycardia at {bpm:.0f} bpm", _RUN_HOLD_S)
        elif bpm:
            self._report_run()

    def _report_run(self) -> None:
        if self._run_length >= self._limits.v_run_beats and "vt" not in self._board.active:
            self._board.hold("v_run", f"Run of {self._run_length} V beats", _RUN_HOLD_S)

    def _close_run(self) -> None:
        if self._run and self._run[-1].label is Label.V and not self._run_was_vt:
            if self._run_length == 2:
                self._board.once("couplet", self._run[-1].t)
            self._report_run()
        self._run, self._run_length, self._run_was_vt = [], 0, False

    def _check_patterns(self) -> None:
        for name, pattern in self._patterns:
            if self._labels.endswith(pattern):
                self._board.hold(name, seconds=_PATTERN_HOLD_S)

    def _count_pvc(self, t: float) -> None:
        times, limit = self._pvc_times, self._limits.pvc_per_minute
        times.append(t)
        while times[0] <= t - 60:
            times.popleft()
        if len(times) > (0.7 * limit if "pvc_rate" in self._board.active else limit):
            self._board.hold("pvc_rate", f"More than {limit} PVCs a minute", _PVC_HOLD_S)
