"""One signal file of a record."""

from pathlib import Path

import numpy as np

from monitor.outputs.recorder.files import GrowingFile, HeaderFile
from monitor.outputs.recorder.scaling import to_digital
from replay.recording import Signal

_SAMPLE_BYTES = 4


def _whole_samples(data: bytearray) -> int:
    return len(data) - len(data) % _SAMPLE_BYTES


class Segment:
    """A stretch of samples at one gain, in WFDB's format 32."""

    def __init__(self, stem: Path, gain: float) -> None:
        self.name, self.gain = stem.name, gain
        self.file = GrowingFile(stem.with_suffix(".dat"), _whole_samples)
        self.header = HeaderFile(stem.with_suffix(".hea"))
        self.blank = True
        """Every sample is 0 or lost, so the gain can still change."""
        self._first = self._checksum = 0

    @property
    def written(self) -> int:
        """Samples on disk."""
        return self.file.size // _SAMPLE_BYTES

    @property
    def length(self) -> int:
        """Samples taken, on disk or not."""
        return self.written + len(self.file.pending) // _SAMPLE_BYTES

    def add(self, values: Signal) -> None:
        digital = to_digital(values, self.gain)
        self.blank = self.blank and not np.any(np.abs(values) > 0)
        if not self.length:
            self._first = int(digital[0])
        self._checksum += int(digital.sum(dtype=np.int64))
        self.file.pending += digital.tobytes()

    def signal_line(self, unit: str, lead: str) -> str:
        """Return the line of a header that describes the samples on disk."""
        checksum = self._checksum
        if self.file.pending:
            checksum -= int(np.frombuffer(bytes(self.file.pending), "<i4").sum(dtype=np.int64))
        checksum = (checksum + 0x8000) % 0x10000 - 0x8000
        fields = f"32 {self.gain:.10g}(0)/{unit} 32 0 {self._first} {checksum} 0"
        return f"{self.file.path.name} {fields} {lead}\n"
