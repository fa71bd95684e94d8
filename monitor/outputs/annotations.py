"""Beats as a WFDB annotation file, encoded as they come.

wfdb's own writer needs every annotation at once, which a long recording cannot afford.
"""

import struct
from collections.abc import Iterable

from monitor.events import Beat, Event, Label

ANNOTATOR = "ecgmon"
"""The suffix of the files. No database uses it for reference annotations."""

END_OF_FILE = b"\0\0"

# Each word of the format holds a 6-bit code above a 10-bit count of samples since the last word.
_CODES = {Label.N: 1, Label.V: 5, Label.F: 6, Label.S: 9, Label.Q: 13}
_NOTE, _SKIP, _TEXT = 22, 59, 63
_MAX_STEP_SAMPLES, _MAX_SKIP_SAMPLES = 1023, 2**31 - 1


class AnnotationEncoder:
    """Turns beats into bytes that belong between `header` and `END_OF_FILE`."""

    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._sample = 0

    def header(self) -> bytes:
        """Return the note that states the rate, so that the file can be read without its record."""
        text = f"## time resolution: {self._fs:.12g}".encode()
        return _word(_NOTE, 0) + _word(_TEXT, len(text)) + text + b"\0" * (len(text) % 2)

    def encode(self, events: Iterable[Event]) -> bytes:
        """Return the annotations of the beats among `events`."""
        data = bytearray()
        for beat in events:
            if isinstance(beat, Beat):
                step = max(0, round(beat.t * self._fs) - self._sample)
                self._sample += step
                while step > _MAX_STEP_SAMPLES:
                    skip = min(step, _MAX_SKIP_SAMPLES)
                    data += _word(_SKIP, 0) + struct.pack("<HH", *divmod(skip, 1 << 16))
                    step -= skip
                data += _word(_CODES[beat.label], step)
        return bytes(data)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)
