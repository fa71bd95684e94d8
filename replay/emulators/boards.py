"""The device's side of each serial format. These do no I/O, and share no code with the decoders."""

import math
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable


class EmulatedBoard(ABC):
    """A device from power-up: it answers commands and turns millivolts into frames."""

    protocol: str
    baud = 115200
    rate: float | None = None
    """None for a device that keeps the rate of the recording."""
    microvolts = 1.0
    """Of one count."""
    counts = 2**15
    """Counts from the middle of the range to either end."""
    streaming = True
    _counter = -1

    def receive(self, command: bytes) -> bytes:
        """Act on bytes from the host, and return the reply."""
        return b""

    def encode(self, millivolts: Iterable[float]) -> bytes:
        """Return the bytes of these samples. The frame of a NaN is lost on the way."""
        frames = []
        for value in millivolts:
            self._counter += 1
            if math.isfinite(value):
                count = round(value * 1000 / self.microvolts)
                frames.append(self._frame(max(-self.counts, min(count, self.counts - 1))))
            else:
                frames.append(self._missing())
        return b"".join(frames)

    @abstractmethod
    def _frame(self, count: int) -> bytes: ...

    def _missing(self) -> bytes:
        return b""


Board = EmulatedBoard
"""The name that earlier releases documented."""


class TextSketch(EmulatedBoard):
    """A sketch that prints each sample as it is."""

    protocol = "text"

    def encode(self, millivolts: Iterable[float]) -> bytes:
        return b"".join(map(self._frame, millivolts))

    def _frame(self, count: float) -> bytes:
        return b"%.10g\r\n" % count


class Ad8232(EmulatedBoard):
    """SparkFun's sketch, whose pace is that of three digits a line at 9600 baud."""

    protocol, baud, rate = "text", 9600, 192
    microvolts, counts = 3300 / 1024 / 1.1, 412

    def _frame(self, count: int) -> bytes:
        return b"%d\r\n" % (512 + count)

    def _missing(self) -> bytes:
        return b"!\r\n"


class Olimex(EmulatedBoard):
    """The SHIELD-EKG-EMG with its demo sketch."""

    protocol, baud, rate = "olimex", 57600, 250
    microvolts, counts = 1.132, 512

    def _frame(self, count: int) -> bytes:
        channels = (512 + count, *[512] * 5)
        return struct.pack(">4B6HB", 0xA5, 0x5A, 2, self._counter % 256, *channels, 1)


class Ads1292r(EmulatedBoard):
    """ProtoCentral's ADS1292R breakout."""

    protocol, baud, rate = "protocentral", 57600, 125
    microvolts = 24.62

    def _frame(self, count: int) -> bytes:
        payload = self._payload(count)
        return b"\x0a\xfa" + struct.pack("<HB", len(payload), 2) + payload + b"\x00\x0b"

    def _payload(self, count: int) -> bytes:
        return struct.pack("<h7x", count)

    def _missing(self) -> bytes:
        return self._frame(0)  # there is no counter to show a loss


class Max30003(Ads1292r):
    """ProtoCentral's MAX30003 breakout, with the library that splits each count in two."""

    microvolts, counts = 0.3815, 2**17

    def _payload(self, count: int) -> bytes:
        return struct.pack("<Hh8x", count % 4, count // 4)


class Max30001(Max30003):
    """ProtoCentral's MAX30001 breakout, whose packets are as long but hold a plain count."""

    def _payload(self, count: int) -> bytes:
        return struct.pack("<i8x", count)


class HealthyPi4(Ads1292r):
    """The HealthyPi 4, with lead-off sensing switched on."""

    baud = 115200
    _status = 0

    def _payload(self, count: int) -> bytes:
        return struct.pack("<h15x3B", count, 80, 120, self._status)

    def _missing(self) -> bytes:
        self._status = 0b11
        frame, self._status = self._frame(0), 0
        return frame


class HealthyPi5(Ads1292r):
    """The HealthyPi 5."""

    baud, rate = 115200, 128
    microvolts, counts = 0.3815, 2**17

    def _payload(self, count: int) -> bytes:
        return struct.pack("<i18x", count)


class Cyton(EmulatedBoard):
    """The OpenBCI Cyton behind its dongle."""

    protocol, rate, streaming = "cyton", 250, False
    microvolts, counts = 4500e3 / 24 / 8388607, 2**23

    def receive(self, command: bytes) -> bytes:
        reply = b""
        for key in command.decode("latin-1"):
            if key in "bsv":
                self.streaming = key == "b"
            if key == "v":
                self._counter = -1
                reply += b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n$$$"
            elif key == "X":
                reply += b"Success: Channel set$$$"
        return reply

    def _frame(self, count: int) -> bytes:
        head = bytes([0xA0, self._counter % 256])
        return head + count.to_bytes(3, signed=True) + bytes(27) + b"\xc0"


class Chords(EmulatedBoard):
    """An Arduino UNO R4 with the Chords firmware, which any byte from the host halts."""

    protocol, baud, rate, streaming = "chords", 230400, 500, False
    microvolts, counts = 0.5, 2**13
    _line = b""

    def receive(self, command: bytes) -> bytes:
        self.streaming = self.streaming and not command
        *lines, self._line = (self._line[-16:] + command).split(b"\n")
        if lines:
            self.streaming = lines[-1].strip() == b"START"
        return b"UNO-R4\r\n" * sum(line.strip() == b"WHORU" for line in lines)

    def _frame(self, count: int) -> bytes:
        channels = (8192 + count, *[8192] * 5)
        return struct.pack(">3B6HB", 0xC7, 0x7C, self._counter % 256, *channels, 1)


class Bitalino(EmulatedBoard):
    """A BITalino (r)evolution that is asked for one input, whichever it is."""

    protocol, rate, streaming = "bitalino", 1000, False
    microvolts, counts = 3300 / 1024 / 1.1, 512

    def receive(self, command: bytes) -> bytes:
        reply = b""
        for byte in command:
            if byte in (0x00, 0xFF) or self.streaming:
                self.streaming = self.streaming and byte not in (0x00, 0xFF)
            elif byte == 0x07:
                reply += b"BITalino_v5.2\n"
            elif byte & 0x3F == 0x03:
                self.rate = 10 ** (byte >> 6)
            elif byte & 0x03 == 0x01:
                self.streaming, self._counter = True, -1
        return reply

    def _frame(self, count: int) -> bytes:
        value = 512 + count
        frame = (value & 0x3F) << 18 | (value >> 6) << 8 | self._counter % 16 << 4
        crc = 0
        for bit in f"{frame:024b}":
            crc = crc << 1 | int(bit)
            crc ^= 0b10011 * (crc >> 4)
        return (frame | crc).to_bytes(3)


BOARDS: dict[str, type[EmulatedBoard]] = {
    "text": TextSketch,
    "ad8232": Ad8232,
    "olimex": Olimex,
    "protocentral": Ads1292r,
    "max30003": Max30003,
    "max30001": Max30001,
    "healthypi4": HealthyPi4,
    "healthypi5": HealthyPi5,
    "cyton": Cyton,
    "chords": Chords,
    "bitalino": Bitalino,
}
