"""VF and flutter, which have no beats to count, from the waveform alone."""

from collections import deque

from monitor.alarms.board import Board
from monitor.alarms.limits import Limits
from monitor.analysis.rhythm.waveform import Verdict

_SURE = 0.75
_HOLD_S = 4.0


class VentricularFibrillation:
    """Raises `vf` from the verdicts of the last seconds."""

    def __init__(self, board: Board, limits: Limits) -> None:
        self._board = board
        self._recent: deque[Verdict] = deque(maxlen=round(limits.vf_s))

    @property
    def beatless(self) -> bool:
        """What the detector finds now are waves of VF, not beats."""
        recent = self._recent
        return "vf" in self._board.active and bool(recent) and recent[-1].ventricular > 0.5

    def second(self, verdict: Verdict | None, conducting: bool = False) -> None:
        """Take the next verdict. While the usual beats go on, what looks like VF is artefact."""
        recent, board = self._recent, self._board
        if verdict is None or verdict.ventricular < 0.3:
            recent.clear()
            return
        recent.append(verdict)
        if "vf" in board.active:
            present = verdict.vf > 0.2
        elif conducting:
            present = False
        else:
            vf, vt = sum(v.vf for v in recent), sum(v.vt for v in recent)
            present = len(recent) == recent.maxlen and vf + vt > _SURE * len(recent) and vf > vt
        if present:
            board.hold("vf", seconds=_HOLD_S)
