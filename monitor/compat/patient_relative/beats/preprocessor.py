"""The filtered signals, and the QRS candidates in them as the gate network sees them."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.compat.patient_relative.buffer import SignalBuffer
from monitor.compat.patient_relative.filters import SMOOTH, FilteredBuffer
from monitor.compat.patient_relative.findings import FS
from monitor.compat.patient_relative.pan_tompkins import Candidate, PanTompkins
from monitor.compat.patient_relative.rows import BatchRows
from monitor.compat.patient_relative.steps import Steps, run_alone
from replay.recording import Signal

GATE_KIND = "candidate-1"
GATE_OUTPUTS = ("beat", "noise", "supraventricular")
"""Independent probabilities: a QRS complex; unreadable signal; not of ventricular shape."""

NEAR = np.arange(-276, 108, 3)
"""Where the gate sees the signal, from a candidate's centre."""
FAR = np.arange(-1080, 60, 18)
"""Where it sees the detector's integrated signal, which shows the beats before."""
GATE_LAG = int(NEAR[-1]) + len(SMOOTH) // 2 + 1

FIRST_BLOCK = 6
"""The samples from which a stretch's offset is taken. They must come in one block."""

_QRS = slice(80, 105)
_KEEP = 5 * FS

Inputs = tuple[NDArray[np.float32], ...]


class Preprocessor:
    """Filters one continuous stretch of signal. `history` is how much of it `raw` must keep."""

    def __init__(self, start: int, history: int = 0) -> None:
        self.raw = SignalBuffer(start, _KEEP + history)
        self._smooth = FilteredBuffer(self.raw, SMOOTH, _KEEP)
        self._detector = PanTompkins(self.raw, _KEEP)
        self._offset: float | None = None
        self._waiting: deque[Candidate] = deque()
        self._due = start

    @property
    def smooth(self) -> SignalBuffer:
        """The signal below 40 Hz. It is worked out when it is wanted, about once a beat."""
        self._smooth.catch_up()
        return self._smooth

    def feed(self, block: Signal) -> list[Candidate]:
        """Return the candidates whose surroundings are now complete, each with that as `due`."""
        return run_alone(self.steps(block))

    def steps(self, block: Signal) -> Steps[list[Candidate]]:
        """Do the work of `feed`."""
        if self._offset is None:
            # The filters start from zero, so an offset would look like a step.
            self._offset = float(block[:FIRST_BLOCK].mean())
        if self.raw.stop - self._smooth.stop > _KEEP - len(SMOOTH):
            self._smooth.catch_up()
        self.raw.append(block - self._offset)
        for found in (yield from self._detector.catch_up()):
            self._due = max(self._due, found.due, found.centre + GATE_LAG)
            self._waiting.append(Candidate(*found[:2], self._due, *found[3:]))
        ready, now = [], self.raw.stop
        while self._waiting and self._waiting[0].due <= now:
            ready.append(self._waiting.popleft())
        return ready

    def gate_inputs(self, candidates: list[Candidate]) -> Inputs:
        """Return what `gate_inputs` does for these candidates alone."""
        return gate_inputs([(self, candidates)])


def gate_inputs(beds: Sequence[tuple[Preprocessor, list[Candidate]]]) -> Inputs:
    """Return the gate's inputs, which depend on neither gain, offset nor polarity."""
    rows = BatchRows(len(candidates) for _, candidates in beds)
    _, centres, _, signs, strengths = map(
        np.array, zip(*(found for _, candidates in beds for found in candidates), strict=True)
    )
    near = rows.windows([preprocessor.smooth for preprocessor, _ in beds], centres, NEAR)
    qrs = near[:, _QRS]
    size = qrs.max(axis=1) - qrs.min(axis=1) + 1e-30
    near -= near[:, 68:].mean(axis=1, keepdims=True)
    near *= (3 * signs / size)[:, None]
    far = rows.windows(
        [preprocessor._detector.integrated for preprocessor, _ in beds], centres, FAR
    )
    far /= far[:, 60:61] + 1e-60
    far[:, -1] = strengths**-2
    wave = np.arcsinh(near.astype(np.float32))[:, :, None]
    return wave, np.log(np.minimum(far, 1e4).astype(np.float32) + 0.003) / 3
