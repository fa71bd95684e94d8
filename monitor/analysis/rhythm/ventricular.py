"""VF, flutter and VT as the waveform shows them, with no need of beats."""

from collections import deque

from monitor.alarms.board import Board
from monitor.alarms.limits import Limits
from monitor.analysis.rhythm.waveform import Verdict

_HOLD_S = 4.0


class Ventricular:
    """Raises `vf` and `vt` from the verdicts of the last seconds."""

    def __init__(self, board: Board, limits: Limits) -> None:
        self._board = board
        self._limits = limits
        self._recent: deque[Verdict] = deque(maxlen=round(limits.vf_s))
        self.likelihood = 0.0

    @property
    def fibrillating(self) -> bool:
        """There are no beats to count."""
        return self.likelihood > 0.5 and "vf" in self._board.active

    def second(self, verdict: Verdict | None) -> None:
        """Take the next verdict."""
        recent, board = self._recent, self._board
        self.likelihood = verdict.vt + verdict.vf if verdict else 0.0
        if verdict is None or self.likelihood < 0.3:
            recent.clear()
            return
        recent.append(verdict)
        vf, vt = sum(v.vf for v in recent), sum(v.vt for v in recent)
        if "vf" in board.active:
            if verdict.vf > 0.2:
                board.hold("vf", seconds=_HOLD_S)
        elif len(recent) == recent.maxlen and vf + vt > 0.75 * len(recent) and vf > vt:
            board.hold("vf", seconds=_HOLD_S)
        if "vf" not in board.active and ("vt" in board.active or vf + vt > 1.7):
            board.hold("vt", seconds=_HOLD_S)
