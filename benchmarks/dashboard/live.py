"""The real command on a pseudo-terminal: its frames, its load and its keys."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.dashboard.terminal import FRAME, TRACE, Terminal
from benchmarks.machine import cpu_s

SIZE = (160, 48)

_WATCH_S = 6.0

_BED_KEYS = (
    (b"f", b"FROZEN"),
    (b"\x1b", b"Rhythm strip"),
    (b"\r", b"REVIEW"),
    (b"f", b"Rhythm strip"),
    (b"+", rb"gain 1\.4x"),
    (b"-", b"auto gain"),
    (b"?", b"Relearn the"),
    (b"?", b"Rhythm strip"),
)
_WARD_KEYS = (
    (b"\r", b"Rhythm strip"),
    (b"\x1b", b"Select"),
    (b"?", b"Relearn the"),
    (b"?", b"Select"),
)
"""Each key, with text that only its answer brings to the screen."""


class Load(NamedTuple):
    """What a running dashboard costs."""

    frames: float
    """Updates a second that redraw a trace."""
    share: float
    """Of one core, for the whole process: replay, analysis and screen."""
    kilobytes: float
    """Written to the terminal each second."""
    keys_s: list[float]


def load(records: Sequence[str]) -> Load:
    """Replay records in real time, and measure once every trace fills its place."""
    with Terminal(["-m", "monitor", "run", *records], SIZE) as terminal:
        terminal.expect(TRACE)
        if len(records) == 1:
            terminal.type(b">>>")
            terminal.watch(3.5)
            terminal.type(b"<<<")
        terminal.watch(1 if len(records) == 1 else 6)
        before = cpu_s(terminal.process.pid)
        output = terminal.watch(_WATCH_S)
        share = (cpu_s(terminal.process.pid) - before) / _WATCH_S
        frames = sum(re.search(TRACE, frame) is not None for frame in output.split(FRAME))
        keys = []
        for place, (key, answer) in enumerate(
            _BED_KEYS * 2 if len(records) == 1 else _WARD_KEYS * 4
        ):
            terminal.type(key)
            keys.append(terminal.expect(answer))
            # An uneven wait, so that keys fall at every point of a frame.
            terminal.watch(0.15 + 0.003 * place)
    return Load(frames / _WATCH_S, share, len(output) / 1000 / _WATCH_S, keys)
