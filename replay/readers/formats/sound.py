"""WAV and FLAC, through soundfile."""

import io
import re
from functools import partial
from pathlib import Path
from typing import Any

import soundfile

from replay.readers.choices import Choices
from replay.readers.formats.traces import Trace, TraceRecording
from replay.recording import Recording


class _SoundFileIO(io.FileIO):
    """A file in which a size of 0, as an interrupted recorder leaves it, reads as unknown."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        head = self.read(512)
        found = head.find(b"data\0\0\0\0") if head.startswith(b"RIFF") else -1
        self._size_field = range(found + 4, found + 8) if found > 0 else range(0)
        self.seek(0)

    def readinto(self, buffer: Any) -> int:
        start, count = self.tell(), super().readinto(buffer) or 0
        for at in (at for at in self._size_field if start <= at < start + count):
            buffer[at - start : at - start + 1] = b"\xff"
        return count


def read(path: Path, choices: Choices) -> Recording:
    """Open the channel that looks most like an ECG. Its samples are the counts that are stored."""
    with _SoundFileIO(path) as file:
        try:
            info = soundfile.info(file)
        except soundfile.LibsndfileError as error:
            raise ValueError(error.error_string) from error

    def stored(channel: int, first: int, end: int) -> Any:
        with _SoundFileIO(path) as file:
            return soundfile.read(file, start=first, stop=end, always_2d=True)[0][:, channel]

    names = {1: [""], 2: ["left", "right"]}.get(info.channels, [""] * info.channels)
    bits = re.fullmatch(r"PCM_[SU]?(\d+)", info.subtype)
    gain, rates = 2.0 ** (int(bits[1]) - 1) if bits else 1.0, {"header": float(info.samplerate)}
    traces = [
        Trace(name, info.frames, partial(stored, i), rates=rates, gain=gain)
        for i, name in enumerate(names)
    ]
    # libsndfile reads as much as there is, and says so only in its log.
    short = re.search(r"^data : \d+ \(should be", info.extra_info, re.M)
    notes = ["its header gives the wrong length, so it is read as far as it goes"] if short else []
    return TraceRecording(path, traces, choices, notes)
