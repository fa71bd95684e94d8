"""A record's own beat labels, placed on the time axis of the bed that replays it."""

from bisect import bisect_left

from monitor.events import Label
from monitor.sources.base import Transport


class ReferenceLabels:
    """Annotated beats, for display only. Making one reads the annotation file."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._beats = sorted(transport.recording.reference_beats())

    def __bool__(self) -> bool:
        return bool(self._beats)

    def beats(self, start: float, stop: float) -> list[tuple[float, Label]]:
        """Return the beats between two times of the bed, however often the replay jumped."""
        place = self._transport.recording_time
        start = max(0.0, start)
        probes = [start + (stop - start) * i / 32 for i in range(33)]
        found = []
        for offset in {round(place(t) - t, 3) for t in probes}:
            first = bisect_left(self._beats, (start + offset,))
            last = bisect_left(self._beats, (stop + offset,))
            for recorded, label in self._beats[first:last]:
                if abs(place(recorded - offset) - recorded) < 0.01:
                    found.append((recorded - offset, Label(label)))
        return found
