"""The observer through which the dashboard follows the ward."""

from collections.abc import Callable, Sequence
from functools import partial

from monitor.events import Event
from monitor.outputs.observer import Observer
from monitor.runtime.ward import Ward
from monitor.sources.base import Samples, Source
from monitor.ui.state.alerts import AlertRow
from monitor.ui.state.bed import BedState
from replay.recording import StreamInfo


class Beds(Observer):
    """Keeps a `BedState` for each bed. It only stores: drawing happens at the screen's pace."""

    def __init__(self, ward: Ward, clock: Callable[[], float]) -> None:
        self._ward = ward
        self.clock = clock
        self.all: list[BedState] = []
        self._named: dict[str, BedState] = {}

    def current(self) -> list[tuple[BedState, AlertRow]]:
        """Return what calls for attention at every bed, worst first."""
        found = [(bed, alert) for bed in self.all for alert in bed.alerts.current()]
        # Each bed has a time of its own, so times do not rank the alarms of different beds.
        return sorted(found, key=lambda entry: entry[1].urgency[:-1], reverse=True)

    def on_bed(self, bed: str, source: Source) -> None:
        self._named[bed] = BedState(bed, source, partial(self._ward.is_latched, bed))
        self.all = list(self._named.values())

    def on_info(self, bed: str, info: StreamInfo) -> None:
        self._named[bed].set_info(info)

    def on_samples(self, bed: str, t: float, samples: Samples) -> None:
        self._named[bed].add_samples(t, samples, self.clock())

    def on_gap(self, bed: str, t: float, seconds: float) -> None:
        self._named[bed].add_gap(t, seconds)

    def on_events(self, bed: str, events: Sequence[Event]) -> None:
        self._named[bed].add_events(events)

    def on_status(self, bed: str, text: str) -> None:
        self._named[bed].status = text

    def on_end(self, bed: str) -> None:
        self._named[bed].end()

    def on_restart(self, bed: str) -> None:
        self._named[bed].restart(self.clock())
