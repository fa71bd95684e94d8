"""The packets of Upside Down Labs' Chords firmware."""

import re

from monitor.sources.base import Samples
from monitor.sources.decoders.base import Command, DeviceOptions, Format
from monitor.sources.decoders.frames import INCOMPLETE, FrameDecoder

_HEADER = b"\xc7\x7c"
_FRAME_BYTES = [2 * channels + 4 for channels in range(1, 17)]
_BOARD = re.compile(
    rb"(?:(?P<slow>UNO-R3|UNO-CLONE|GENUINO-UNO|NANO-CLASSIC|NANO-CLONE|MEGA-2560-(?:R3|CLONE))"
    rb"|UNO-R4|GIGA-R1|RPI-PICO-RP2040|NPG-LITE|STM32F4-BLACK-PILL|STM32G4-CORE-BOARD)"
)
_ANY_NAME = rb"[A-Z0-9]+-[A-Z0-9-]+\r?\n"


class ChordsDecoder(FrameDecoder):
    """Header, counter, some 16-bit channels and ``01``.

    The board's name gives the rate. It does not always give the number of channels, so that is
    taken from the distance between headers.
    """

    bauds = (230400, 115200)
    # An Uno that was reset by opening the port misses the first question, and an UNO R4 takes
    # a second over each command. Any byte can halt a stream, so nothing follows START.
    start = (Command(b"WHORU\n", 1.25, _ANY_NAME, tries=3), Command(b"START\n", 2))
    stop = b"STOP\n"
    _sync = _HEADER[:1]
    _modulus = 256
    _counter_at = 2

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__(options)
        self.format = Format("Chords", (250, 500), period=self._modulus)
        self._banner = b""
        self._size = 0

    def feed(self, data: bytes) -> list[Samples]:
        if self._expected is None:
            self._banner = self._banner[-32:] + data
            if board := _BOARD.search(self._banner):
                rate = 250 if board["slow"] else 500
                self.format = Format(f"Chords {board[0].decode()}", (rate,), period=self._modulus)
        return super().feed(data)

    def _frame_size(self, buffer: bytes, at: int) -> int:
        if not _HEADER.startswith(buffer[at : at + 2]):
            return 0
        size = self._size or self._find_size(buffer, at)
        if size <= 0:
            return size
        self._size = size
        if len(buffer) < at + size:
            return INCOMPLETE
        return size if buffer[at + size - 1] == 1 else 0

    def _find_size(self, buffer: bytes, at: int) -> int:
        for size in _FRAME_BYTES:
            if len(buffer) < at + 3 * size + 3:
                return INCOMPLETE
            if all(
                buffer.startswith(
                    b"\x01" + _HEADER + bytes([(buffer[at + 2] + step) % self._modulus]),
                    at + step * size - 1,
                )
                for step in (1, 2, 3)
            ):
                return size
        return 0

    def _read(self, frame: bytes) -> None:
        at = 3 + 2 * self._channel(len(frame) // 2 - 2, "this Chords board")
        self._out.add(int.from_bytes(frame[at : at + 2]))
