"""What all wire formats have in common. A decoder is fed bytes and does no I/O."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from monitor.sources.base import Samples
from replay.errors import InputError
from replay.readers.choices import printable

_RANGE_SAMPLES = 1000
_MIN_RANGE_SAMPLES = 100
_EARLY_MARGIN_WIDTHS = 20
"""Until the range is sure to include a beat, only a value this many widths away is suspect."""


@dataclass(frozen=True, slots=True)
class DeviceOptions:
    """The user's choices about a device."""

    lead: str | None = None
    rate: float | None = None
    daisy: bool = False
    differential: bool = False


@dataclass(frozen=True, slots=True)
class Format:
    """What a decoder has found out about the samples that it returns."""

    device: str = ""
    rates: tuple[float, ...] = ()
    """The rates that such a device can have, the likeliest first. Empty where any is possible."""
    rate_origin: str = "as the protocol has it"
    period: int = 0
    """Samples after which the device's counter repeats, or 0 where it has none."""
    millivolts: float | None = None
    """What a value of 1 stands for, where that is known."""
    lead: str = ""
    notes: tuple[str, ...] = ()


class Command(NamedTuple):
    """One step in starting a device: send, then wait for `reply` or until `wait_s` is over."""

    send: bytes
    wait_s: float
    reply: bytes | None = None
    """A regular expression."""
    tries: int = 1


class Decoder(ABC):
    """Turns the bytes of one connection into samples, however they are cut up.

    Samples that are known to be lost or damaged come out as NaN, so that time is kept.
    """

    bauds: ClassVar[tuple[int, ...]] = (115200,)
    """The baud rates that such devices use, the likeliest first."""
    start: tuple[Command, ...] = ()
    stop = b""
    problem = ""
    """Why well-formed input gives no samples."""
    damaged_lines = 0
    """Lines among the samples that were damaged, or held only words."""

    def __init__(self, options: DeviceOptions) -> None:
        self.options = options
        self.format = Format()

    @abstractmethod
    def feed(self, data: bytes) -> list[Samples]:
        """Return the samples that `data` completes."""

    def flush(self) -> list[Samples]:
        """Return what was held back, at the end of the input."""
        return []

    def _channel(self, count: int, device: str) -> int:
        """Return the index of the channel that the user chose: ``2`` or ``ch2``."""
        lead = self.options.lead
        if lead is None:
            return 0
        names = [str(number) for number in range(1, count + 1)]
        name = lead.lower().removeprefix("channel").removeprefix("ch").strip()
        if name not in names:
            raise InputError(
                f"no lead {printable(lead)!r}: {device} has channels 1 to {count}, "
                "and --lead takes one of those numbers"
            )
        return names.index(name)


class GlitchFilter:
    """Gathers decoded values into runs, and drops those that a damaged byte made.

    Most formats have no checksum, and one wrong byte can look like a huge QRS complex. A value
    counts as damaged if it alone lies further outside the recent range than that range is wide.
    Only such a value waits for the next one, so good samples are never delayed.
    """

    def __init__(self) -> None:
        self._runs: list[Samples] = []
        self._values: list[float] = []
        self._lead_off = False
        self._low = self._recent_low = math.inf
        self._high = self._recent_high = -math.inf
        self._count = 0
        self._last = math.nan
        self._suspect: float | None = None

    def add(self, value: float, lead_off: bool = False) -> None:
        """Take the next sample."""
        if self._suspect is not None:
            suspect, self._suspect = self._suspect, None
            alone = abs(value - self._last) < abs(suspect - self._last) / 8
            self._keep(math.nan if alone else suspect)
        if lead_off != self._lead_off:
            self._end_run()
            self._lead_off = lead_off
        margin = 1 if self._count >= _RANGE_SAMPLES else _EARLY_MARGIN_WIDTHS
        if self._low <= value <= self._high or self._count < _MIN_RANGE_SAMPLES or lead_off:
            self._keep(value)
        elif max(value - self._high, self._low - value) > margin * (self._high - self._low) > 0:
            self._suspect = value
        else:
            self._keep(value)

    def lose(self, count: int) -> None:
        """Take `count` lost samples."""
        if count > 0:
            self.add(math.nan, self._lead_off)
            self._values += [math.nan] * (count - 1)

    def take(self, *, final: bool = False) -> list[Samples]:
        """Return what has been gathered since the last call."""
        if final and self._suspect is not None:
            self._keep(self._suspect)
            self._suspect = None
        self._end_run()
        runs, self._runs = self._runs, []
        return runs

    def _keep(self, value: float) -> None:
        if not math.isfinite(value):
            self._values.append(math.nan)
            return
        self._values.append(value)
        self._last = value
        if value < self._recent_low:
            self._recent_low, self._low = value, min(value, self._low)
        if value > self._recent_high:
            self._recent_high, self._high = value, max(value, self._high)
        self._count += 1
        if self._count % (2 * _RANGE_SAMPLES) == 0:
            self._low, self._high = self._recent_low, self._recent_high
            self._recent_low, self._recent_high = math.inf, -math.inf

    def _end_run(self) -> None:
        if self._values:
            self._runs.append(Samples(np.array(self._values, dtype=np.float64), self._lead_off))
            self._values = []
