"""The delineator's probabilities frame by frame, for stages that weigh them beside other things."""

from collections.abc import Sequence

import numpy as np

from monitor.compat.patient_relative.buffer import Indices, SignalBuffer
from monitor.compat.patient_relative.findings import FS, WaveKind
from monitor.compat.patient_relative.rows import BatchRows
from monitor.compat.patient_relative.waves.inputs import DECIMATION, DELAY, Frames
from replay.recording import Signal

KINDS = (WaveKind.P, WaveKind.QRS, WaveKind.T, WaveKind.SPIKE)

_KEEP_FRAMES = 5 * FS // DECIMATION


class WaveTraces:
    """Holds the latest frames, and 5 s before them. The first block began at index `start`."""

    def __init__(self, start: int) -> None:
        # Each frame's probabilities lie side by side, so that one buffer serves all the kinds.
        self._buffer = SignalBuffer(start // DECIMATION * len(KINDS), _KEEP_FRAMES * len(KINDS))

    def append(self, frames: Frames) -> None:
        """Add a row for each frame, with a column for each of `KINDS`."""
        self._buffer.append(frames.ravel())  # type: ignore[arg-type]

    @staticmethod
    def places(kind: WaveKind, offsets: Indices) -> Indices:
        """Return what to give `read` for one kind at some offsets, in samples."""
        return offsets // DECIMATION * len(KINDS) + KINDS.index(kind)

    @staticmethod
    def read(
        beds: Sequence["WaveTraces"], rows: BatchRows, centres: Indices, places: Indices
    ) -> Signal:
        """Return a row of probabilities for each centre, from the traces of its bed."""
        frames = np.asarray((centres + DELAY + 1) // DECIMATION)
        return rows.windows([bed._buffer for bed in beds], frames * len(KINDS), places)
