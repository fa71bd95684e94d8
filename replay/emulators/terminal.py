"""A board on a pseudo-terminal, which programs open like any serial port. Not for Windows."""

import asyncio
import fcntl
import os
import select
import struct
import termios
import time
import tty
from collections.abc import Callable
from contextlib import aclosing, suppress
from typing import Protocol

import numpy as np

from replay.emulators import Emulator
from replay.emulators.boards import EmulatedBoard
from replay.emulators.uart import misread
from replay.pacing import Player
from replay.recording import Recording, Signal

_POLL_S = 0.02
_SETTLE_S = 1.0
_BAUDS = {
    getattr(termios, name): int(name[1:])
    for name in dir(termios)
    if name[1:].isdigit() and name[0] == "B"
}


class RateConverter(Protocol):
    """Changes the rate of a stream."""

    def feed(self, samples: Signal) -> Signal: ...

    def flush(self) -> Signal: ...


class _HungUpError(Exception):
    """The host closed the port."""


class SerialEmulator(Emulator):
    """Plays `recording` from its start to each program that opens the port."""

    def __init__(
        self,
        recording: Recording,
        board: type[EmulatedBoard],
        speed: float,
        resampler: Callable[[float, float], RateConverter],
    ) -> None:
        self._recording = recording
        self._board = board
        self._speed = speed
        self._resampler = resampler
        self._offset, self._gain = _fit(recording, board)
        self._master, slave = os.openpty()
        self.port = os.ttyname(slave)
        tty.setraw(slave)
        settings = termios.tcgetattr(slave)
        settings[4] = settings[5] = getattr(termios, f"B{board.baud}")
        termios.tcsetattr(slave, termios.TCSANOW, settings)
        os.close(slave)
        os.set_blocking(self._master, False)
        # In packet mode the master learns when the host empties its input, as it does on opening.
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))
        self._flushed = False
        self.source = f"serial:{self.port}?baud={board.baud}&protocol={board.protocol}"
        if board.rate is None:
            self.source += (
                f"&rate={recording.info.fs:.10g}{'&units=mV' * recording.info.calibrated}"
            )
        elif speed != 1:
            self.source += f"&rate={board.rate:g}"

    def close(self) -> None:
        os.close(self._master)

    async def run(self) -> None:
        while True:
            while self._hung_up():
                await asyncio.sleep(_POLL_S)
            with suppress(_HungUpError):
                await self._serve(self._board())
                return
            self._flushed = False

    async def _serve(self, board: EmulatedBoard) -> None:
        settled = time.monotonic() + _SETTLE_S
        while not (board.streaming and (self._flushed or time.monotonic() > settled)):
            await self._answer(board)
            await asyncio.sleep(_POLL_S)
        fs = self._recording.info.fs
        resampler = self._resampler(fs, board.rate or fs)
        player = Player(self._recording, self._speed)
        async with aclosing(player.pieces()) as pieces:
            async for piece in pieces:
                assert piece is not None
                signal = resampler.feed((piece - self._offset) * self._gain)
                await self._answer(board)
                while not board.streaming and not self._speed:
                    await asyncio.sleep(_POLL_S)
                    await self._answer(board)
                if board.streaming:
                    await self._write(board.encode(signal.tolist()))
        await self._write(board.encode(resampler.flush().tolist()))
        # Closing would throw away what the host has not read yet.
        with suppress(_HungUpError):
            while await self._unread():
                await self._answer(board)

    def _hung_up(self) -> bool:
        watch = select.poll()
        watch.register(self._master, select.POLLIN)
        return any(events & select.POLLHUP for _, events in watch.poll(0))

    async def _answer(self, board: EmulatedBoard) -> None:
        while True:
            try:
                packet = os.read(self._master, 1024)
            except BlockingIOError:
                return
            except OSError as error:
                raise _HungUpError from error
            if not packet:
                raise _HungUpError
            self._flushed |= bool(packet[0] & termios.TIOCPKT_FLUSHREAD)
            if self._host_baud() == board.baud:
                await self._write(board.receive(packet[1:]))

    def _host_baud(self) -> int:
        code = termios.tcgetattr(self._master)[4]
        return _BAUDS.get(code) or 250_000  # only unusual rates have no code

    async def _write(self, data: bytes) -> None:
        if data and (baud := self._host_baud()) != self._board.baud:
            data = misread(data, self._board.baud, baud)
        while data:
            try:
                data = data[os.write(self._master, data) :]
            except BlockingIOError:
                if self._hung_up():
                    raise _HungUpError from None
                await asyncio.sleep(_POLL_S / 4)

    async def _unread(self) -> bool:
        await asyncio.sleep(10 * _POLL_S)
        slave = os.open(self.port, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            return bool(select.select([slave], [], [], 0)[0])
        finally:
            os.close(slave)


def _fit(recording: Recording, board: type[EmulatedBoard]) -> tuple[float, float]:
    """Return the offset and gain that bring a recording's start into a board's range."""
    start = next(recording.blocks(), np.empty(0))
    start = start[np.isfinite(start)]
    if board.rate is None or not len(start):
        return 0.0, 1.0
    offset = float(np.median(start))
    reach = float(np.abs(start - offset).max()) or 1.0
    room = 0.9 * board.counts * board.microvolts / 1000
    return offset, min(room / reach, 1.0 if recording.info.calibrated else 1.5 / reach)
