"""What every source of samples looks like to the rest of the monitor."""

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Callable
from dataclasses import dataclass
from typing import Protocol

from replay.recording import Recording, Signal, StreamInfo


@dataclass(frozen=True, slots=True)
class SourceOptions:
    """The user's choices that apply to sources. None leaves the choice to the source."""

    lead: str | None = None
    rate: float | None = None
    units: str | None = None
    speed: float = 1.0
    """Pace of a replay, as a multiple of real time; 0 is unpaced."""
    wait_for_device: bool = False
    """A device that cannot be reached at the start raises ``no_data`` and is tried again.

    Otherwise that is an `InputError`.
    """
    judge: Callable[[Signal, float], float] | None = None
    """Checks which signal of a file is the ECG. See `replay.readers.open_recording`."""


@dataclass(slots=True)
class Samples:
    """Consecutive samples, in millivolts if the stream is calibrated. A lost one is NaN."""

    values: Signal
    lead_off: bool = False
    """The device flagged these samples as taken with an electrode off."""


@dataclass(frozen=True, slots=True)
class Gap:
    """Time passed without samples. A gap of 0 s only says that the signal is not continuous."""

    seconds: float


@dataclass(frozen=True, slots=True)
class Status:
    """The state of a source in words, such as ``connected`` or ``reconnecting: port is busy``."""

    text: str


@dataclass(frozen=True, slots=True)
class Fault:
    """A technical condition that only the source can see, such as ``wrong_rate``."""

    name: str
    active: bool
    text: str = ""


def dropped(reason: str) -> Fault:
    """Return ``no_data`` for a link that broke. The bed ends the alarm when samples return."""
    return Fault("no_data", True, f"No data ({reason})")


Item = StreamInfo | Samples | Gap | Status | Fault


class Transport(Protocol):
    """The controls of a replay."""

    recording: Recording
    paused: bool
    speed: float

    @property
    def position(self) -> float:
        """Seconds into the recording of the next sample."""

    def seek(self, seconds: float) -> None:
        """Go on from another place. The bed's time runs on, across a gap of 0 s."""

    def recording_time(self, t: float) -> float:
        """Return the place in the recording that was played at the bed's time `t`."""


class Source(ABC):
    """The samples of one bed."""

    name: str
    live: bool = True
    """Samples come at a device's pace, so silence is a fault. A replay can be made to wait."""
    transport: Transport | None = None
    intake: Callable[[Samples, float], bool] | None = None
    """Set by the reader of `stream`: takes samples and their arrival time; False declines them."""
    idle_samples: Callable[[], int] | None = None
    """Set by the same reader: tells how many of the next samples it has no use for yet."""

    @property
    def behind(self) -> float:
        """Seconds that the latest samples had to wait to be taken, where the source can tell."""
        return 0.0

    @property
    def damaged_lines(self) -> int:
        """Lines of text that were skipped so far, as they were damaged or were not samples."""
        return 0

    def pass_on(self, items: list[Item], now: float) -> list[Item]:
        """Give plain samples straight to the reader, and return what `stream` must still yield.

        A source may call this from a callback while `stream` waits with nothing to yield. That
        spares the reader's task a wake-up for each small message.
        """
        if self.intake and len(items) == 1 and isinstance(items[0], Samples):
            return [] if self.intake(items[0], now) else items
        return items

    @abstractmethod
    def stream(self) -> AsyncGenerator[Item, None]:
        """Yield items until the source ends.

        A `StreamInfo` comes before the first samples, and again if it changes. A live source
        reconnects by itself, and yields the time that it lost as a `Gap`. Input that can never
        work raises `InputError`.
        """


class Listener(ABC):
    """A server whose senders each become a source."""

    name: str

    @property
    def subscribed(self) -> bool:
        """Whether anyone would get what is passed to `publish`."""
        return True

    def status(self) -> str | None:
        """Return the state of the subscribers in a few words, or None if there is none."""
        return None

    @abstractmethod
    async def serve(self, admit: Callable[[Source], None]) -> None:
        """Call `admit` once for each new bed, until cancelled."""

    def publish(self, bed: str, line: str) -> None:  # noqa: B027
        """Pass an event, as JSON, to any subscribers. Never blocks."""
