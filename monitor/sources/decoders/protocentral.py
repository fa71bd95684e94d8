"""The OpenView packets of ProtoCentral's boards."""

import math
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

from monitor.sources.decoders.base import Format
from monitor.sources.decoders.frames import INCOMPLETE, FrameDecoder

_HEADER = b"\x0a\xfa"
_MAX_PAYLOAD_BYTES = 255
"""Above any board's, and low enough that a damaged length does not hold up the stream."""

_HEALTHYPI4_MV = 4 * 2420 / 12 / 32768
"""The chip's scale at the stock gain, times the 4 by which the firmware's filter divides."""
_MAX30003_MV = 1000 / 131072 / 20
_ASSUMED = ("the scale assumes the stock gain; scale= sets another",)
_UNUSED_IF_PACKED = 0xFFFC
_PACKETS_TO_SWITCH = 4
"""Packets in a row that must contradict a packing, since damage can make one do so."""


class _PacketType(NamedTuple):
    format: Format
    ecg: Callable[[bytes], Sequence[float]]
    status_at: int | None = None


def _unpack_max30003(payload: bytes) -> Sequence[float]:
    """Join the 18-bit count, whose last two bits are sent apart from the other 16."""
    (value,) = _INT32(payload)
    return [math.nan if value & _UNUSED_IF_PACKED else (value >> 16) * 4 + value % 4]


_INT16, _INT32 = struct.Struct("<h").unpack_from, struct.Struct("<i").unpack_from
# The ADS1292R's sketches differ in how far they shift the samples, so it has no scale.
_ADS1292R = _PacketType(Format("ProtoCentral ADS1292R", (125,)), _INT16)
_PLAIN = _PacketType(Format("ProtoCentral MAX3000x or ADS1293", (125, 128, 100)), _INT32)
_PACKED = _PacketType(
    Format("ProtoCentral MAX30003", _PLAIN.format.rates, millivolts=_MAX30003_MV, notes=_ASSUMED),
    _unpack_max30003,
)
_PACKET_TYPES = {
    (2, 8): _ADS1292R,
    (2, 9): _ADS1292R,
    (2, 12): _PLAIN,
    (2, 20): _PacketType(
        Format("HealthyPi 4", (125,), millivolts=_HEALTHYPI4_MV, notes=_ASSUMED), _INT16, 19
    ),
    (2, 22): _PacketType(Format("HealthyPi 5", (128, 125)), _INT32),
    (3, 50): _PacketType(Format("HealthyPi 5", (125, 128)), struct.Struct("<8i").unpack_from),
}
"""By packet type and payload length, since nearly every board uses the same type."""


class ProtoCentralDecoder(FrameDecoder):
    """Header, length, type, payload and trailer. Without a counter, only damage shows a loss."""

    bauds = (57600, 115200)
    _sync = _HEADER[:1]
    _samples_a_frame = _ecg_length = 0
    _full_trailer = False
    _packed: bool | None = None
    _contradictions = _last_value = 0

    def _frame_size(self, buffer: bytes, at: int) -> int:
        head = buffer[at : at + 5]
        if not _HEADER.startswith(head[:2]):
            return 0
        if len(head) < 5:
            return INCOMPLETE
        length = int.from_bytes(head[2:4], "little")
        if length > _MAX_PAYLOAD_BYTES:
            return 0
        trailer = buffer[at + 5 + length : at + 7 + length]
        if len(trailer) < 2:
            return INCOMPLETE
        # The vendor's format note has a trailer of one byte. So has a frame that lost a byte.
        if trailer == b"\x0b\x0a" and not self._full_trailer:
            return length + 6
        return length + 7 if trailer == b"\x00\x0b" else 0

    def _lose(self, frames: int, counter: int) -> None:
        self._out.lose(frames * self._samples_a_frame)

    def _read(self, frame: bytes) -> None:
        kind, length = frame[4], frame[2]
        board = _PACKET_TYPES.get((kind, length))
        self._full_trailer |= len(frame) == length + 7
        if board is None and length == self._ecg_length:
            self._lose(1, 0)  # the type is damaged
            return
        if board is None:
            self.problem = (
                f"ProtoCentral packets of type {kind} with {length} bytes "
                "are not those of a board that ecgmon knows"
            )
            return
        payload = frame[5:]
        if board is _PLAIN and self._is_packed(*_INT32(payload)):
            board = _PACKED
        elif board is _PLAIN and self.options.lead in ("2", "3"):  # an ADS1293 sends three leads
            payload = payload[4 * self._channel(3, "an ADS1293") :]
        values = board.ecg(payload)
        lead_off = board.status_at is not None and bool(payload[board.status_at] & 0x1F)
        self.format, self._samples_a_frame, self._ecg_length = board.format, len(values), length
        for value in values:
            self._out.add(value, lead_off)

    def _is_packed(self, value: int) -> bool:
        """Tell whether 12-byte packets come from the one library that splits its counts."""
        # 0 to 3 read the same either way, and a value that repeats may be a rail.
        if not 0 <= value <= 3 and value != self._last_value:
            fits = not value & _UNUSED_IF_PACKED
            self._contradictions = 0 if fits == self._packed else self._contradictions + 1
            if self._packed is None or self._contradictions >= _PACKETS_TO_SWITCH:
                self._packed, self._contradictions = fits, 0
        self._last_value = value
        return bool(self._packed)
