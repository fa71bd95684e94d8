"""Running a ward from Python."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from monitor.events import Event
from monitor.outputs.hooks import HookSpec, callable_hook
from monitor.outputs.observer import Observer
from monitor.runtime.assembly import open_ward
from monitor.sources.base import SourceOptions
from replay.errors import InputError

__all__ = ["watch"]


async def watch(
    *sources: str | Path,
    hooks: Iterable[HookSpec | Callable[[dict[str, Any]], object]] = (),
    on_event: Callable[[Event], object] | None = None,
    duration: float | None = None,
    speed: float = 1.0,
    lead: str | None = None,
    rate: float | None = None,
    units: str | None = None,
    model: str | Path | None = None,
    config: str | Path | None = None,
    profile: str | None = None,
    record: str | Path | None = None,
    events: str | Path | None = None,
) -> None:
    """Monitor `sources`, one bed each, until all have ended or the task is cancelled.

    This is ``ecgmon run --headless``, and the options that are not described here are its own.

    Parameters
    ----------
    hooks
        Functions, plain or async, that are called with each alarm event as a dict. A plain one
        runs in a thread, so it may be slow.
    on_event
        A plain function that is called with every `Beat`, `Vitals` and `Alarm`. It runs on the
        event loop, so it must return at once.

    Raises
    ------
    InputError
        A source, file or option is wrong.
    EcgmonError
        A source or an output failed. The other beds have run to their end.
    """
    if duration is not None and not duration > 0:
        raise InputError(f"duration must be above 0, not {duration}")
    if not 0 <= speed < math.inf:
        raise InputError(f"speed must be 0 or more, not {speed}")
    ward = open_ward(
        [str(source) for source in sources],
        SourceOptions(lead=lead, rate=rate, units=units, speed=speed),
        hooks=[hook if isinstance(hook, HookSpec) else callable_hook(hook) for hook in hooks],
        observers=[] if on_event is None else [EventCallback(on_event)],
        config=config,
        profile=profile,
        model=model,
        duration=duration,
        record=record,
        events=events,
    )
    await ward.run()


class EventCallback(Observer):
    """Calls a function with each event."""

    def __init__(self, callback: Callable[[Event], object]) -> None:
        self._callback = callback

    def on_events(self, bed: str, events: Sequence[Event]) -> None:
        for event in events:
            self._callback(event)
