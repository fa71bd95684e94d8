"""Finding fixed frames in a stream that may start anywhere and lose or damage bytes."""

from abc import abstractmethod
from typing import ClassVar

from monitor.sources.base import Samples
from monitor.sources.decoders.base import Decoder, DeviceOptions, GlitchFilter

INCOMPLETE = -1
"""What `FrameDecoder._frame_size` returns where only more bytes can tell."""


class FrameDecoder(Decoder):
    """A binary format.

    No device escapes its sync bytes, so they prove little. A frame is accepted if it directly
    follows the last one with the next count, or if it starts a run of `_lock_frames` such frames.
    """

    _sync: ClassVar[bytes] = b""
    """The byte that starts each frame, if there is one."""
    _modulus: ClassVar[int] = 0
    """Frames after which the counter repeats; 0 for no counter."""
    _counter_at: ClassVar[int] = 0
    """The byte of a frame that holds the counter."""
    _lock_frames: ClassVar[int] = 3

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__(options)
        self._out = GlitchFilter()
        self._buffer = b""
        self._expected: int | None = None
        self._skipped = 0

    def feed(self, data: bytes) -> list[Samples]:
        buffer, at = self._buffer + data, 0
        while at < len(buffer) and (size := self._validate(buffer, at)) != INCOMPLETE:
            if size:
                self._accept(buffer[at : at + size])
            else:
                found = buffer.find(self._sync, at + 1)
                size = (len(buffer) if found < 0 else found) - at
                self._skipped += size
            at += size
        self._buffer = buffer[at:]
        return self._out.take()

    def flush(self) -> list[Samples]:
        return self._out.take(final=True)

    @abstractmethod
    def _frame_size(self, buffer: bytes, at: int) -> int:
        """Return the size of the well-formed frame at `at`, 0 if there is none, or `INCOMPLETE`."""

    @abstractmethod
    def _read(self, frame: bytes) -> None:
        """Pass a frame's samples to `_out`."""

    def _counter(self, buffer: bytes, at: int) -> int:
        return buffer[at + self._counter_at] if self._modulus else 0

    def _lose(self, frames: int, counter: int) -> None:
        """Account for frames that were lost before the one with `counter`."""
        self._out.lose(frames)

    def _following(self, counter: int) -> int:
        return (counter + 1) % (self._modulus or 1)

    def _validate(self, buffer: bytes, at: int) -> int:
        size = self._frame_size(buffer, at)
        if size <= 0:
            return size
        counter = self._counter(buffer, at)
        if counter == self._expected and not self._skipped:
            return size
        at += size
        for _ in range(self._lock_frames - 1):
            step = self._frame_size(buffer, at)
            if step <= 0:
                return step
            counter = self._following(counter)
            if self._counter(buffer, at) != counter:
                return 0
            at += step
        return size

    def _accept(self, frame: bytes) -> None:
        counter = self._counter(frame, 0)
        if self._expected is not None and (self._skipped or counter != self._expected):
            # The skipped bytes tell what a counter cannot: how often it wrapped around.
            unreadable = round(self._skipped / len(frame))
            if not self._modulus:
                lost = max(1, unreadable)
            else:
                lost = (counter - self._expected) % self._modulus
                lost = unreadable if unreadable % self._modulus == lost else lost
            self._lose(lost, counter)
        self._expected, self._skipped = self._following(counter), 0
        self._read(frame)
