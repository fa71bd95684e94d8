"""The frames of the BITalino (r)evolution."""

from dataclasses import replace

from monitor.sources.decoders.base import Command, DeviceOptions, Format
from monitor.sources.decoders.frames import INCOMPLETE, FrameDecoder

_FRAME_BYTES = 3
_MV_PER_COUNT = 3300 / 1100 / 1024
_PAUSE_S = 0.1


def _crc(frame: int) -> int:
    """Return the remainder of a 24-bit frame, its last four bits cleared, by x^4 + x + 1."""
    frame &= ~0xF
    for shift in range(19, -1, -1):
        if frame >> (shift + 4):
            frame ^= 0b10011 << shift
    return frame


class BitalinoDecoder(FrameDecoder):
    """Asks for one input only, which gives it ten bits in a frame of three bytes.

    There is no sync byte, and a misaligned frame passes the CRC one time in 16, so a lock takes
    a longer run than elsewhere.
    """

    stop = b"\x00"
    _modulus = 16
    _lock_frames = 6

    def __init__(self, options: DeviceOptions) -> None:
        # The inputs are marked A1 to A6.
        super().__init__(replace(options, lead=options.lead and options.lead.lstrip("Aa")))
        channel = self._channel(6, "a BITalino")
        rate, set_rate = (100, b"\x83") if options.rate == 100 else (1000, b"\xc3")
        self.format = Format(
            "BITalino",
            (rate,),
            period=self._modulus,
            millivolts=_MV_PER_COUNT,
            lead=f"A{channel + 1}",
        )
        self.start = (
            Command(b"\xff", _PAUSE_S),
            Command(b"\x07", 1, rb"BITalino.*\n"),
            Command(b"", _PAUSE_S),
            Command(set_rate, _PAUSE_S),
            Command(bytes([(4 << channel) + 1]), 2),
        )

    def _frame_size(self, buffer: bytes, at: int) -> int:
        if len(buffer) < at + _FRAME_BYTES:
            return INCOMPLETE
        frame = int.from_bytes(buffer[at : at + _FRAME_BYTES])
        return _FRAME_BYTES if _crc(frame) == frame & 0xF else 0

    def _counter(self, buffer: bytes, at: int) -> int:
        return buffer[at + 2] >> 4

    def _read(self, frame: bytes) -> None:
        self._out.add(((frame[1] & 0xF) << 6 | frame[0] >> 2) - 512)
