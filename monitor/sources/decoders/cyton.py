"""The packets of the OpenBCI Cyton."""

from monitor.sources.base import Samples
from monitor.sources.decoders.base import Command, DeviceOptions, Format
from monitor.sources.decoders.frames import INCOMPLETE, FrameDecoder

_FRAME_BYTES = 33
_MV_PER_COUNT = 4500 / 24 / 8388607
"""At the gain that a reset selects."""

_DAISY_BANNER = b"On Daisy ADS1299"
_CHANNEL_KEYS = "12345678QWERTYUI"


class CytonDecoder(FrameDecoder):
    """``A0``, a counter, eight 24-bit channels, six auxiliary bytes and ``Cx``.

    With a Daisy module, odd packets carry channels 1-8 and even ones 9-16.
    """

    stop = b"s"
    _sync = b"\xa0"
    _modulus = 256
    _counter_at = 1

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__(options)
        self._banner = b""
        self._first = True
        self._set_daisy(options.daisy)
        set_up = []
        if options.differential:
            key = _CHANNEL_KEYS[self._channel(16, "a Cyton with Daisy")]
            set_up = [Command(f"x{key}060100X".encode(), 0.5, rb"\$\$\$")]
        # Opening the port does not reset the board, so it may be streaming already.
        self.start = (Command(b"s", 0.1), Command(b"v", 2, rb"\$\$\$"), *set_up, Command(b"b", 2))

    def feed(self, data: bytes) -> list[Samples]:
        self._banner = self._banner[-len(_DAISY_BANNER) :] + data
        if _DAISY_BANNER in self._banner:
            self._set_daisy(True)
        return super().feed(data)

    def _set_daisy(self, daisy: bool) -> None:
        self._daisy = daisy
        device, stride = ("OpenBCI Cyton with Daisy", 2) if daisy else ("OpenBCI Cyton", 1)
        self.format = Format(
            device, (250 / stride,), period=self._modulus // stride, millivolts=_MV_PER_COUNT
        )

    def _frame_size(self, buffer: bytes, at: int) -> int:
        if at < len(buffer) and buffer[at] != 0xA0:
            return 0
        if len(buffer) < at + _FRAME_BYTES:
            return INCOMPLETE
        return _FRAME_BYTES if buffer[at + _FRAME_BYTES - 1] >> 4 == 0xC else 0

    def _place(self, counter: int) -> int | None:
        """Return which of a packet's channels is the chosen one, if any is."""
        if not self._daisy:
            return self._channel(8, "a Cyton")
        upper, place = divmod(self._channel(16, "a Cyton with Daisy"), 8)
        return place if counter % 2 != upper else None

    def _lose(self, frames: int, counter: int) -> None:
        lost = range(counter - frames, counter)
        self._out.lose(sum(self._place(number) is not None for number in lost))

    def _read(self, frame: bytes) -> None:
        # A Daisy's first packet holds no valid sample.
        invalid, self._first = self._daisy and self._first and frame[1] == 0, False
        place = self._place(frame[1])
        if place is not None and not invalid:
            self._out.add(int.from_bytes(frame[2 + 3 * place : 5 + 3 * place], signed=True))
