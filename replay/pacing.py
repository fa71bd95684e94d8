"""Playing a recording at the pace at which it was made."""

import asyncio
import math
import time
from bisect import bisect_right
from collections.abc import AsyncGenerator, Callable
from weakref import WeakValueDictionary

import numpy as np

from replay.errors import InputError
from replay.recording import Recording, Signal

PIECE_S = 0.04
"""The most signal that one piece holds, unless its reader can wait for more."""

_PAUSED_SLEEP_S, _MAX_SLEEP_S = 0.1, 0.25
"""The controls are looked at this often in a pause, and however slow the replay."""

_MAX_RUN_PIECES = 25
"""Pieces handed out in a row before other tasks get a turn."""

_SLOT_S = 0.005
_slots: WeakValueDictionary[tuple[asyncio.AbstractEventLoop, int], asyncio.Event] = (
    WeakValueDictionary()
)


class Clock:
    """Real time. Tests pass a subclass that only pretends to wait."""

    def now(self) -> float:
        """Return seconds since an arbitrary start."""
        return time.monotonic()

    async def sleep(self, seconds: float) -> None:
        """Wait for at least so long. Replays that are due at nearly one moment share a timer."""
        if seconds <= 0:
            await asyncio.sleep(0)
            return
        loop = asyncio.get_running_loop()
        slot = math.ceil((loop.time() + seconds) / _SLOT_S)
        if (due := _slots.get((loop, slot))) is None:
            due = _slots[loop, slot] = asyncio.Event()
            loop.call_at(slot * _SLOT_S, due.set)
        await due.wait()


class Player:
    """Hands out a recording in small pieces, each when its last sample is due.

    Deadlines are counted from one anchor, so a late piece does not delay the next. `speed` is a
    multiple of real time, 0 for no pacing; it and `paused` may be set at any time.
    """

    def __init__(self, recording: Recording, speed: float = 1.0, clock: Clock | None = None):
        if not 0 <= speed < math.inf:
            raise InputError(f"the speed must be 0 (unpaced) or a positive number, not {speed:g}")
        self.recording = recording
        self.speed = speed
        self.paused = False
        self.behind = 0.0
        """Seconds by which the latest piece missed its deadline."""
        self.index = 0
        """The index in the recording of the next sample. Only `seek` may set it."""
        self._clock = clock or Clock()
        self._fs = recording.info.fs
        self._played = 0
        self._sought = False
        self._jumps = [(0, 0)]
        """For each seek, the samples played until then and the index that it went to."""

    @property
    def position(self) -> float:
        """Seconds into the recording of the next sample."""
        return self.index / self._fs

    def seek(self, seconds: float) -> None:
        """Go on from another place. A place past the end means the last second."""
        index = round(seconds * self._fs)
        if self.recording.length is not None:
            index = min(index, self.recording.length - round(self._fs))
        self.index = max(0, index)
        self._sought = True
        self._jumps.append((self._played, self.index))

    def recording_time(self, t: float) -> float:
        """Return the place in the recording that was played after `t` seconds of signal."""
        jump = bisect_right(self._jumps, round(t * self._fs, 6), key=lambda entry: entry[0])
        played, index = self._jumps[max(0, jump - 1)]
        return t + (index - played) / self._fs

    async def pieces(
        self, idle_after: Callable[[Signal], int] | None = None
    ) -> AsyncGenerator[Signal | None, None]:
        """Yield the signal to its end, and None wherever a seek broke it.

        Pieces run on across the ends of the recording's blocks, so that when an event is emitted
        does not depend on how the recording is stored. After the end, seek and call this again.

        `idle_after` is given each piece, and tells how many of the next samples the reader has no
        use for yet. The pieces that hold only such samples come joined with the one after them.
        """
        clock = self._clock
        blocks = self.recording.blocks(self.index)
        block: Signal = np.empty(0)
        ahead = block
        speed = math.nan
        anchor = 0.0
        unit = size = paced = run = 0
        more = True
        while True:
            if self._sought:
                self._sought = False
                blocks, block, speed = self.recording.blocks(self.index), block[:0], math.nan
                ahead, more = block, True
                if self._played:
                    yield None
            elif more and len(block) < max(1, size):
                # A slow disk must not hold up the other beds.
                read = ahead if len(ahead) else await asyncio.to_thread(next, blocks, None)
                if read is None:
                    more = False
                elif len(block):
                    # Joining whole blocks would double what each bed holds.
                    missing = size - len(block)
                    block, ahead = np.concatenate((block, read[:missing])), read[missing:]
                else:
                    block, ahead = read, read[:0]
            elif not len(block):
                return
            elif self.paused:
                speed, self.behind = math.nan, 0.0
                await clock.sleep(_PAUSED_SLEEP_S)
            elif speed != self.speed:
                speed, anchor, paced = self.speed, clock.now(), 0
                unit = size = max(1, int(PIECE_S * self._fs * min(1, speed or 1)))
            else:
                piece = block[:size]
                count = len(piece)
                wait = anchor + (paced + count) / (self._fs * speed) - clock.now() if speed else 0
                if wait > 1e-6 or run >= _MAX_RUN_PIECES:
                    run = 0
                    await clock.sleep(min(max(0, wait), _MAX_SLEEP_S))
                    continue
                block = block[count:]
                self.behind = max(0.0, -wait)
                self.index += count
                self._played += count
                paced += count
                run += 1
                yield piece
                if idle_after:
                    size = unit * (idle_after(piece) // unit + 1)
