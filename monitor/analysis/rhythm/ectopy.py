"""Alarms that follow from the sequence of beat labels."""

from collections import deque

from monitor.alarms.board import Board
from monitor.alarms.limits import Limits
from monitor.events import Beat, Label

_SINGLE = {Label.S: "s_beat", Label.V: "v_beat", Label.F: "f_beat"}
_REMEMBERED = 64
_RUN_HOLD_S = 4.0
_RUN_GAP_S = 4.0
"""A run that no beat follows for this long is over."""
_PATTERN_HOLD_S = 8.0
_PVC_HOLD_S = 30.0


class Ectopy:
    """Raises the alarms for single ectopic beats, runs short of VT, patterns and the PVC count."""

    def __init__(self, board: Board, limits: Limits) -> None:
        self._board = board
        self._limits = limits
        self._labels = ""
        self._run_length = 0
        self._run_end = 0.0
        self._pvc_times: deque[float] = deque()
        self._patterns = (
            ("bigeminy", "NV" * limits.bigeminy_cycles),
            ("trigeminy", "NNV" * limits.trigeminy_cycles),
        )

    def interrupt(self) -> None:
        """End any run or pattern, because beats may have gone unseen."""
        self._close_run(suspected=False)
        self._labels = ""

    def second(self, suspected: bool) -> None:
        """Close a run that no beat follows."""
        if self._run_length and self._board.t - self._run_end > _RUN_GAP_S:
            self._close_run(suspected)

    def add(self, beat: Beat, suspected: bool) -> None:
        """Take the next beat. `suspected` says that the latest beats may yet be called VT."""
        label = beat.label
        self._labels = self._labels[-_REMEMBERED:] + ("V" if label is Label.V else "N")
        if label in _SINGLE:
            self._board.once(_SINGLE[label], beat.t)
        if label is not Label.V:
            if self._run_length:
                self._close_run(suspected)
            return
        self._run_length, self._run_end = self._run_length + 1, beat.t
        if self._run_length >= self._limits.vt_beats:
            self._report_run(suspected)
        for name, pattern in self._patterns:
            if self._labels.endswith(pattern):
                self._board.hold(name, seconds=_PATTERN_HOLD_S)
        # A run has an alarm of its own, and would keep this one up for a minute after it.
        if self._run_length <= 2 and "vt" not in self._board.active:
            self._count_pvc(beat.t)

    def _report_run(self, suspected: bool) -> None:
        active = self._board.active
        worse = suspected or "vt" in active or "vf" in active
        if self._run_length >= self._limits.v_run_beats and not worse:
            self._board.hold("v_run", f"Run of {self._run_length} V beats", _RUN_HOLD_S)

    def _close_run(self, suspected: bool) -> None:
        if self._run_length == 2 and "vt" not in self._board.active:
            self._board.once("couplet", self._run_end)
        self._report_run(suspected)
        self._run_length = 0

    def _count_pvc(self, t: float) -> None:
        times, limit = self._pvc_times, self._limits.pvc_per_minute
        times.append(t)
        while times[0] <= t - 60:
            times.popleft()
        if len(times) > (0.7 * limit if "pvc_rate" in self._board.active else limit):
            self._board.hold("pvc_rate", f"More than {limit} PVCs a minute", _PVC_HOLD_S)
