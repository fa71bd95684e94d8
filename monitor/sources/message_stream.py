"""One bed's websocket messages as items: rate, unit, and what was lost between them. No I/O."""

from typing import Any

from monitor.sources.base import Gap, Item, Samples, SourceOptions, Status
from monitor.sources.decoders.base import Format
from monitor.sources.decoders.messages import (
    BINARY_FORMATS,
    LimitError,
    UnreadableError,
    check_count,
    from_binary,
    guess_format,
    parse_text,
    to_signal,
)
from monitor.sources.rate_meter import MAX_RATE_HZ, MIN_RATE_HZ
from monitor.sources.timebase import TimeBase
from replay.recording import Signal, StreamInfo
from replay.units import millivolts_per

MAX_UNREADABLE = 1000
"""Messages in a row that may make no sense before the connection is closed."""

_PIECE_SAMPLES = 2048
"""A long message is passed on in pieces, so that other beds get their turn in between."""

_MAX_JUMP_S = 60.0
"""A jump in ``seq`` that exceeds the elapsed time by this much is a restart, not a loss."""

_UNSET: Any = object()


class MessageStream:
    """Follows one bed's messages, across connections. A field holds until it is sent again."""

    def __init__(self) -> None:
        self.started = False
        """Samples have come on this connection."""
        self._timebase = TimeBase(None, serial=False)
        self._info: StreamInfo | None = None
        self._seq: int | None = None
        self._previous: str | bytes = ""
        self._arrived: float | None = None
        self._mean_count = 0.0
        self.connect(SourceOptions(), None)

    def connect(self, options: SourceOptions, binary: str | None) -> None:
        """Start a connection. `options` and `binary` apply where its messages do not say."""
        self.started = False
        self._options = options
        self._binary = binary
        self._said_fs = self._said_units = _UNSET
        self._fs, self._millivolts = options.rate, millivolts_per(options.units)
        self._changed = True
        self._unreadable = 0
        self._timebase.flush()

    def feed(self, message: str | bytes, now: float) -> list[Item]:
        """Return the items of a message that arrived at `now`, or raise `LimitError`."""
        try:
            fields, values = self._parse(message)
        except UnreadableError as error:
            self._unreadable += 1
            if self._unreadable > MAX_UNREADABLE:
                raise LimitError(f"too many messages are not understood: {error}") from None
            return [Status(f"a message is not understood: {error}")] * (self._unreadable == 1)
        count, seq = len(values), fields.get("seq")
        if type(seq) is not int:
            seq = None
        items: list[Item] = []
        steady = self.started and not self._unreadable
        if seq is None or seq - 1 != self._seq:
            if seq is not None and message == self._previous and self.started:
                return items
            if seq is not None or not steady:
                items += self._lost(seq, count, now)
        if count or seq is not None:
            self._seq, self._previous = seq, message
        if not count:
            return items
        check_count(count)
        if not steady:
            measuring = "measuring the rate; send fs or give --rate to state it"
            items.append(Status("connected" if self._fs else f"connected, {measuring}"))
            self.started, self._unreadable = True, 0
        self._arrived = now
        self._mean_count += (count - self._mean_count) / 16 if self._mean_count else count
        lead_off = bool(fields.get("lead_off"))
        if self._fs is None:
            self._info, form = None, Format("websocket", millivolts=self._millivolts)
            return items + self._timebase.push(now, [Samples(values, lead_off)], form)
        if self._changed:
            items += self._describe(self._fs)
        if self._millivolts not in (None, 1):
            values = values.clip(-1e300, 1e300) * self._millivolts
        if count <= _PIECE_SAMPLES:
            items.append(Samples(values, lead_off))
        else:
            items += [
                Samples(values[at : at + _PIECE_SAMPLES], lead_off)
                for at in range(0, count, _PIECE_SAMPLES)
            ]
        return items

    def _parse(self, message: str | bytes) -> tuple[dict[str, Any], Signal]:
        if isinstance(message, bytes):
            if not (message.startswith(b'{"') and message.rstrip().endswith(b"}")):
                self._binary = self._binary or guess_format(message)
                unsure = "i16" if len(message) % 4 else "f32"
                return {}, from_binary(message, self._binary or unsure)
            message = message.decode(errors="replace")
        fields = parse_text(message)
        if (fs := fields.get("fs")) is not None and fs != self._said_fs:
            self._said_fs, self._fs, self._changed = fs, _checked_rate(fs), True
        units, binary = fields.get("units"), fields.get("format")
        # Comparing or printing a deeply nested value would exhaust the stack.
        if isinstance(units, list | dict) or isinstance(binary, list | dict):
            raise UnreadableError('"units" and "format" must be text')
        if units is not None and units != self._said_units:
            self._said_units, self._changed = units, True
            self._millivolts = millivolts_per(units[:40]) if isinstance(units, str) else None
        if binary in BINARY_FORMATS:
            self._binary = binary
        if "samples" not in fields and not self.started and (fs, units, binary) == (None,) * 3:
            raise UnreadableError('it has no "samples"')
        return fields, to_signal(fields.get("samples", ()))

    def _describe(self, fs: float) -> list[Item]:
        stated, self._changed = self._options.rate, False
        notes = (f"the sender's fs overrides --rate {stated:g}",) if stated and stated != fs else ()
        before, self._info = self._info, StreamInfo(fs, self._millivolts is not None, notes=notes)
        return [] if before == self._info else [self._info]

    def _lost(self, seq: int | None, count: int, now: float) -> list[Item]:
        """Return the gap before a message that does not plainly follow the last one."""
        fs = self._info.fs if self._info else self._timebase.fs
        if self._arrived is None or fs is None or (not self.started and self._info is None):
            return []  # nothing came before, or the time base counts it
        silence = max(0.0, now - self._arrived - count / fs)
        if seq is not None and self._seq is not None:
            missed = seq - self._seq - 1
            wrapped = seq == 0 and self._seq >= 255 and self._seq & (self._seq + 1) == 0
            if self.started and (wrapped or missed == -1):
                return []
            if 0 < missed < (silence + _MAX_JUMP_S) * fs / self._mean_count:
                return [Gap(missed * self._mean_count / fs)]
        elif not count or (self.started and not self._unreadable):
            return []
        return [Gap(silence)]


def _checked_rate(fs: Any) -> float:
    try:
        rate = float(fs)
    except (TypeError, ValueError, OverflowError):
        rate = 0.0
    if not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
        shown = type(fs).__name__ if isinstance(fs, list | dict) else ascii(fs)[:20]
        raise LimitError(f"fs must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz, not {shown}")
    return rate
