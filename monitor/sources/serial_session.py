"""Everything between a serial device's bytes and a source's items, without the I/O."""

import re
from collections.abc import Sequence
from dataclasses import replace

from monitor.sources.base import Item, Samples, Status
from monitor.sources.decoders import PROTOCOLS, DeviceOptions, recognise
from monitor.sources.decoders.base import Command
from monitor.sources.timebase import TimeBase
from replay.errors import InputError
from replay.readers.choices import printable

_GARBLED_S = 1.0
"""A board that resets sends unreadable bytes too, but for less than this."""
_NO_SAMPLES_S = 2.0
_START_OVER_S = 5.0
_KEPT_BYTES = 4096
_TEXT = bytes(range(32, 127)) + b"\t\r\n"


class _StartSequence:
    """Walks through the commands that start a device."""

    def __init__(self, commands: Sequence[Command]) -> None:
        self._waiting = list(commands)
        self._current: Command | None = None
        self._deadline = 0.0
        self._reply = b""

    @property
    def done(self) -> bool:
        return not self._waiting and self._current is None

    def advance(self, now: float, data: bytes) -> bytes:
        """Take what the device sent, and return what to send to it."""
        if command := self._current:
            self._reply = self._reply[-256:] + data
            if not (command.reply and re.search(command.reply, self._reply)):
                if now < self._deadline:
                    return b""
                if command.tries > 1:
                    self._waiting.insert(0, command._replace(tries=command.tries - 1))
        self._current = self._waiting.pop(0) if self._waiting else None
        if self._current is None:
            return b""
        self._deadline, self._reply = now + self._current.wait_s, b""
        return self._current.send


class SerialSession:
    """Starts a device, decodes it, finds its baud rate, and says what is wrong if nothing comes.

    After each `receive`, the caller sets the port to `baud` and sends `outgoing`.

    Parameters
    ----------
    bauds
        The rates to try, in order. Empty for a pipe.
    millivolts
        What a value of 1 stands for, if the user said; 0 for uncalibrated.
    """

    def __init__(
        self, protocol: str, options: DeviceOptions, bauds: Sequence[int], millivolts: float | None
    ) -> None:
        self._protocol = protocol
        self._options = options
        self._bauds = list(bauds)
        self._millivolts = millivolts
        self._timebase = TimeBase(options.rate, serial=bool(bauds))
        self.worked = False
        """Whether any samples have come so far."""
        self._diagnosis = self._example = ""
        self.outgoing = b""
        self.damaged_lines = 0
        """Over all connections."""
        self.begin(0.0)

    @property
    def baud(self) -> int:
        """The baud rate to use now."""
        return self._bauds[0]

    @property
    def _searching(self) -> bool:
        return len(self._bauds) > 1 and not self.worked

    @property
    def stop(self) -> bytes:
        """What to send before closing the port."""
        return self._decoder.stop

    @property
    def rate_problem(self) -> str:
        """Why the samples that came could not be given a rate."""
        return self._timebase.problem

    def begin(self, now: float) -> None:
        """Start a new connection."""
        self._decoder = PROTOCOLS[self._protocol](self._options)
        self._start_sequence = _StartSequence(self._decoder.start)
        self._since = self._unread_since = self._checked_at = now
        self._unread = b""
        self._had_samples, self._damaged_before = False, self.damaged_lines

    def next_baud(self, now: float) -> None:
        """Go on to the next baud rate, unless the present one has given samples."""
        if self._searching:
            self._bauds.append(self._bauds.pop(0))
            self.begin(now)

    def receive(self, now: float, data: bytes) -> list[Item]:
        """Take the bytes that arrived at `now`, or none after a short wait."""
        self.outgoing = self._start_sequence.advance(now, data)
        try:
            runs = self._decoder.feed(data)
        except InputError as error:
            # A missing lead is a usage error at the start. Later, the device has changed.
            if not self.worked:
                raise
            self.begin(now)
            return [Status(str(error))]
        items = self._push(now, runs)
        if runs:
            if self._diagnosis:
                items.insert(0, Status("receiving"))
            self._since, self._unread = now, b""
            self._diagnosis = self._example = ""
            self.worked = self._had_samples = True
            return items
        if not self._unread:
            self._unread_since = now
        self._unread = (self._unread + data)[-_KEPT_BYTES:]
        return items + self._check_silence(now)

    def end(self, now: float) -> list[Item]:
        """Return the last items of a connection."""
        self._diagnosis = ""
        return self._push(now, self._decoder.flush()) + self._timebase.flush()

    def _push(self, now: float, runs: list[Samples]) -> list[Item]:
        form = self._decoder.format
        self.damaged_lines = self._damaged_before + self._decoder.damaged_lines
        if self._millivolts is not None:
            form = replace(form, millivolts=self._millivolts or None)
        return self._timebase.push(now, runs, form)

    def _check_silence(self, now: float) -> list[Item]:
        unread, quiet = self._unread, now - self._since
        odd = len(unread.translate(None, _TEXT))
        garbled = len(unread) >= 32 and (odd > len(unread) / 10 or not re.search(b"[\r\n]", unread))
        # The decoder needs a few lines before it gives samples, however long the silence was.
        pending = now - self._unread_since if unread else quiet
        waited = pending >= (_GARBLED_S if garbled else _NO_SAMPLES_S)
        if not waited or now - self._checked_at < _GARBLED_S:
            return []
        self._checked_at, other = now, recognise(unread)
        diagnosis = self._diagnose(garbled, other)
        items: list[Item] = [] if diagnosis == self._diagnosis else [Status(diagnosis)]
        self._diagnosis = diagnosis
        if not self._start_sequence.done:
            return items
        asked = bool(self._decoder.start)
        if self._searching and (asked or garbled) and not (other or self._decoder.problem):
            self.next_baud(now)
        elif (asked or other) and quiet >= _START_OVER_S if self._had_samples else asked:
            self.begin(now)  # The device has restarted, or now sends something else.
        else:
            return items
        return items + self._timebase.flush()

    def _diagnose(self, garbled: bool, other: str | None) -> str:
        if self._decoder.problem:
            return self._decoder.problem
        if other and self._bauds and self._protocol not in (other, "auto"):
            return f"the device sends {other}, not {self._protocol}: give protocol={other}"
        if garbled and not self._bauds:
            return "unreadable bytes: this is not text with a number on each line"
        if garbled and self._searching:
            return (
                "unreadable bytes: the baud rate is probably wrong; trying the usual ones, "
                "or set ?baud= to the sketch's Serial.begin()"
            )
        if garbled:
            return (
                f"unreadable bytes at {self.baud} baud: the baud rate is probably wrong; "
                "set ?baud= to the sketch's Serial.begin(), or leave it out to have it found"
            )
        if lines := self._unread.decode(errors="replace").strip().splitlines():
            self._example = self._example or printable(lines[len(lines) // 2], 40)
            return f'text arrives, but no stream of ECG samples: "{self._example}"'
        if self._decoder.start:
            return f"no answer to the {self._protocol} start command; is the device switched on?"
        if self._bauds and not self.worked:
            return (
                "the port is open but silent; a device that must be started needs "
                "?protocol=cyton, chords or bitalino"
            )
        return "nothing arrives"
