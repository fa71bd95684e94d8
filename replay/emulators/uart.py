"""What a serial port receives when it is set to the wrong baud rate."""

from bisect import bisect_left

import numpy as np


def misread(data: bytes, sent_baud: int, read_baud: int) -> bytes:
    """Return what a receiver at `read_baud` makes of 8N1 `data` sent at `sent_baud`."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8)[:, None], axis=1, bitorder="little")
    line = np.pad(bits, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1))).ravel()
    falls = np.flatnonzero(np.diff(line.astype(int), prepend=1) < 0).tolist()
    bit = sent_baud / read_baud
    levels = np.pad(line, (0, round(10 * bit) + 1), constant_values=1).tolist()
    received, at = bytearray(), 0.0
    while (index := bisect_left(falls, at)) < len(falls):
        start = falls[index]
        received.append(sum(levels[int(start + (n + 1.5) * bit)] << n for n in range(8)))
        at = start + 9.5 * bit
    return bytes(received)
