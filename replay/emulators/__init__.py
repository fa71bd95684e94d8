"""Recordings played as devices, for trying and testing without hardware."""

from abc import ABC, abstractmethod

__all__ = ["END_OF_RECORDING", "SERIAL_KINDS", "Emulator"]

END_OF_RECORDING = "end of recording"
"""The reason in a websocket's close frame which says that there is nothing to reconnect to."""

SERIAL_KINDS = (
    "text",
    "ad8232",
    "olimex",
    "protocentral",
    "max30003",
    "max30001",
    "healthypi4",
    "healthypi5",
    "cyton",
    "chords",
    "bitalino",
)
"""The keys of `boards.BOARDS`, which the command line lists without loading NumPy."""


class Emulator(ABC):
    """A device that exists from its creation until it is closed."""

    source: str
    """What to give to ``ecgmon run``."""

    @abstractmethod
    async def run(self) -> None:
        """Play the recording from its start to whoever connects, until one has had all of it."""

    @abstractmethod
    def close(self) -> None:
        """Unplug the device."""
