"""Send ECG to ``ecgmon run listen://127.0.0.1:8765``, and reconnect whenever that is needed.

    python examples/sender.py ws://127.0.0.1:8765/bed1

Only the websockets package is needed. Put your own device in place of `read_device`.
"""

import argparse
import json
import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

FS = 250
BLOCK = 10
"""Samples in a message: 40 ms."""

WAVES = [(0.2, 0.025, 0.15), (0.335, 0.008, -0.1), (0.36, 0.01, 1.2), (0.385, 0.008, -0.25)]
WAVES += [(0.6, 0.05, 0.3)]
"""P, Q, R, S and T: seconds into the beat, width, millivolts."""


def read_device() -> Iterator[list[float]]:
    """Yield blocks of millivolts as they fall due: here, a made-up heart at 72 bpm."""
    start = time.monotonic()
    for first in count(0, BLOCK):
        # Waiting for a deadline, rather than for a fixed time, keeps delays from adding up.
        time.sleep(max(0, start + (first + BLOCK) / FS - time.monotonic()))
        phases = [n / FS % (60 / 72) for n in range(first, first + BLOCK)]
        yield [
            round(sum(mv * math.exp(-(((t - at) / width) ** 2) / 2) for at, width, mv in WAVES), 4)
            for t in phases
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Send a made-up ECG to an ecgmon listener.")
    parser.add_argument("url", help="ws://HOST:PORT/BED; a token is taken from ECGMON_TOKEN")
    url, token = parser.parse_args().url, os.environ.get("ECGMON_TOKEN")
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    # seq runs on across connections, so the monitor knows how much it missed.
    blocks = enumerate(read_device())
    while True:
        try:
            with connect(url, additional_headers=headers, proxy=None) as monitor:
                for seq, samples in blocks:
                    message = {"fs": FS, "units": "mV", "seq": seq, "samples": samples}
                    monitor.send(json.dumps(message))
        except (OSError, WebSocketException) as error:
            print(f"{error}; trying again in a second", file=sys.stderr)
            for _ in range(FS // BLOCK):
                next(blocks)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
