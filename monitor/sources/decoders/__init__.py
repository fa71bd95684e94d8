"""The serial wire formats, as decoders that do no I/O."""

from monitor.sources.base import Samples
from monitor.sources.decoders.base import Decoder, DeviceOptions
from monitor.sources.decoders.bitalino import BitalinoDecoder
from monitor.sources.decoders.chords import ChordsDecoder
from monitor.sources.decoders.cyton import CytonDecoder
from monitor.sources.decoders.olimex import OlimexDecoder
from monitor.sources.decoders.protocentral import ProtoCentralDecoder
from monitor.sources.decoders.text import TextDecoder

__all__ = ["PROTOCOLS", "Decoder", "DeviceOptions", "recognise"]

_PASSIVE: dict[str, type[Decoder]] = {
    "olimex": OlimexDecoder,
    "protocentral": ProtoCentralDecoder,
    "cyton": CytonDecoder,
    "chords": ChordsDecoder,
    "text": TextDecoder,
}
"""Formats that arrive with no start command. A Cyton or Chords may have been left running."""


class AutoDecoder(Decoder):
    """Tries every format at once and keeps the first that gives samples. It sends nothing."""

    bauds = TextDecoder.bauds

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__(options)
        self._candidates = [decoder(options) for decoder in _PASSIVE.values()]

    def feed(self, data: bytes) -> list[Samples]:
        for candidate in self._candidates:
            runs, self.damaged_lines = candidate.feed(data), candidate.damaged_lines
            if runs:
                self._candidates, self.format = [candidate], candidate.format
                return runs
            self.problem = candidate.problem or self.problem
        return []

    def flush(self) -> list[Samples]:
        return self._candidates[0].flush() if len(self._candidates) == 1 else []


PROTOCOLS: dict[str, type[Decoder]] = {"auto": AutoDecoder, **_PASSIVE, "bitalino": BitalinoDecoder}
"""The decoder for each value of ``protocol=``."""


def recognise(data: bytes) -> str | None:
    """Return the protocol that `data` is in, if any."""
    found = (name for name, decoder in _PASSIVE.items() if decoder(DeviceOptions()).feed(data))
    return next(found, None)
