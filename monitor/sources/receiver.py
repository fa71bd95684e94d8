"""Websocket connections that read most messages without waking the task that waits for them."""

from collections.abc import Callable

from websockets.asyncio.client import ClientConnection
from websockets.asyncio.connection import Connection
from websockets.asyncio.server import ServerConnection
from websockets.frames import Frame, Opcode
from websockets.protocol import Event

from monitor.sources.base import Item

Read = Callable[[str | bytes], list[Item]]

_TEXT, _BINARY = Opcode.TEXT, Opcode.BINARY


class Receiver(Connection):
    """A wake-up costs more than reading a small message does, and a ward has thousands a second."""

    _read: Read | None = None
    """Is there while `receive` waits and no earlier frame does, so the order is kept."""
    _outcome: list[Item] | Exception | None = None

    async def receive(self, read: Read) -> list[Item]:
        """Call `read` with one message or more, and return its last result.

        All its earlier results were empty. Raises what `read` or `recv` raises.
        """
        self._read, self._outcome = read, None
        try:
            message = await self.recv()
        finally:
            self._read = None
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome or read(message)

    def process_event(self, event: Event) -> None:
        read, self._read = self._read, None
        if read is not None and isinstance(event, Frame) and self._is_done_with(event, read):
            self._read = read
        else:
            super().process_event(event)

    def _is_done_with(self, frame: Frame, read: Read) -> bool:
        """Read a whole message. If that leaves anything to do, the frame must wake `receive`."""
        if not frame.fin:
            return False
        try:
            if frame.opcode is _TEXT:
                message: str | bytes = str(frame.data, "utf-8")
            elif frame.opcode is _BINARY:
                message = bytes(frame.data)
            else:
                return False
        except UnicodeDecodeError:
            return False
        try:
            self._outcome = read(message)
        except Exception as error:
            self._outcome = error
        return not self._outcome


class Accepted(Receiver, ServerConnection):
    """A sender that connected to a listener."""


class Dialled(Receiver, ClientConnection):
    """A connection to a device or gateway."""
