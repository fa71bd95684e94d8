"""The P2 packets of the Olimex SHIELD-EKG-EMG."""

from monitor.sources.decoders.base import DeviceOptions, Format
from monitor.sources.decoders.frames import INCOMPLETE, FrameDecoder

_HEADER = b"\xa5\x5a\x02"
_FRAME_BYTES = 17


class OlimexDecoder(FrameDecoder):
    """Header, counter, six 10-bit channels and a byte of switches."""

    bauds = (57600, 115200)
    _sync = _HEADER[:1]
    _modulus = 256
    _counter_at = 3

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__(options)
        # The stock sketch says 256 Hz but sets its timer to 250; a popular variant runs at 125.
        self.format = Format("Olimex P2", (250, 256, 125), period=self._modulus)

    def _frame_size(self, buffer: bytes, at: int) -> int:
        frame = buffer[at : at + _FRAME_BYTES]
        if not _HEADER.startswith(frame[:3]):
            return 0
        if len(frame) < _FRAME_BYTES:
            return INCOMPLETE
        # There is no trailer. A frame that lost bytes ends in part of the next one's header.
        whole = max(frame[4:16:2]) <= 3 and frame[16] != 0xA5 and _HEADER[:2] not in frame[3:]
        return _FRAME_BYTES if whole else 0

    def _read(self, frame: bytes) -> None:
        at = 4 + 2 * self._channel(6, "an Olimex shield")
        self._out.add(int.from_bytes(frame[at : at + 2]))
