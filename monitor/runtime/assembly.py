"""Putting a ward together from what the user asked for."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from monitor.analysis.analyzer import Analyzer
from monitor.analysis.classifiers import load_model
from monitor.analysis.ecg_likeness import ecg_likeness
from monitor.config import Config, load_config
from monitor.events import Event
from monitor.outputs.event_log import EventLog, open_event_file
from monitor.outputs.history import HistoryStore
from monitor.outputs.hooks import Hooks, HookSpec
from monitor.outputs.observer import Observer
from monitor.outputs.recorder import Recorder
from monitor.outputs.wire import event_json
from monitor.runtime.station import Station
from monitor.runtime.station.outbox import StoredOutbox
from monitor.runtime.ward import Ward
from monitor.sources import open_source
from monitor.sources.base import Listener, Source, SourceOptions
from replay.errors import InputError

__all__ = ["open_ward"]

_log = logging.getLogger(__name__)


def open_ward(
    specs: Sequence[str],
    options: SourceOptions,
    *,
    hooks: Sequence[HookSpec] = (),
    observers: Sequence[Observer] = (),
    config: str | Path | None = None,
    profile: str | None = None,
    model: str | Path | None = None,
    duration: float | None = None,
    record: str | Path | None = None,
    events: str | Path | None = None,
    configured_sources: bool = True,
) -> Ward:
    """Return a ward with its outputs, ready to run. Raises `InputError` for wrong input.

    Its beds are those of the configuration file, unless `configured_sources` is off, and `specs`.
    """
    settings = load_config(config, profile)
    beds = settings.ward if configured_sources else {}
    own = {name: bed.source for name, bed in beds.items() if bed.source}
    every = [*own.values(), *specs]
    if not every:
        raise InputError("give at least one source, as a SOURCE or for a bed of the --config file")
    if not all(spec.strip() for spec in specs):
        raise InputError("the name of a source is empty")
    if every.count("-") > 1:
        raise InputError("standard input (-) can be the source of only one bed")
    beat_model = load_model(model)

    def make_analyzer(bed: str, fs: float, start: float) -> Analyzer:
        return Analyzer(fs, bed=bed, model=beat_model, limits=settings.limits_for(bed), start=start)

    # One missing device must not leave the other beds unwatched.
    options = replace(options, judge=ecg_likeness, wait_for_device=len(every) > 1)
    named, listeners = _open_configured(own, settings, options, str(config))
    ward = Ward(
        [*listeners, *(open_source(spec, options) for spec in specs)],
        make_analyzer,
        duration=duration,
        limits=settings.limits_for,
        named=named,
        config=settings,
    )
    for name, bed in beds.items():
        if name in ward.bed_names:
            continue
        if not ward.listeners and bed.expected:
            raise InputError(
                f"{config}: the bed {name!r} is expected, but no source is a listen:// address"
            )
        if not ward.listeners:
            names = ", ".join(ward.bed_names)
            _log.warning("%s sets limits for %r, but the beds are %s", config, name, names)
        elif bed.expected or bed.source:
            ward.expect(name)
    for observer in observers:
        ward.add_observer(observer)
    store = None if record is None else _add_recording(ward, Path(record))
    if all_hooks := [*settings.hooks, *hooks]:
        outbox = StoredOutbox(store, lambda bed: bed in ward.bed_names) if store else None
        dispatcher = Hooks(all_hooks, ward.report_fault, outbox)
        ward.add_observer(dispatcher)
        ward.at_start.append(dispatcher.start)
    for listener in ward.listeners:
        ward.add_observer(_Subscribers(listener))
    if events is not None:
        # As in any pipeline, the run ends with its reader, unless someone else depends on it.
        on_reader_gone = ward.stop if events == "-" and not ward.observers else None
        ward.add_observer(EventLog(open_event_file(events), ward.report_fault, on_reader_gone))
    return ward


def _open_configured(
    specs: Mapping[str, str], settings: Config, options: SourceOptions, path: str
) -> tuple[dict[str, Source], list[Listener]]:
    """Open the sources of a file's beds. Beds that name the same listener share it."""
    named: dict[str, Source] = {}
    listeners: dict[str, Listener] = {}
    for name, spec in specs.items():
        bed = settings.bed_for(name)
        own = replace(
            options,
            lead=bed.lead or options.lead,
            rate=bed.rate or options.rate,
            units=bed.units or options.units,
        )
        try:
            source = listeners.get(spec) or open_source(spec, own)
        except InputError as error:
            raise InputError(f'{path} [beds."{name}"]: {error}') from error
        if isinstance(source, Listener):
            listeners[spec] = source
        else:
            named[name] = source
    return named, list(listeners.values())


def _add_recording(ward: Ward, folder: Path) -> HistoryStore:
    recorder = Recorder(folder, ward.report_fault)
    ward.add_observer(recorder)
    station = Station(ward, folder)
    station.follow(recorder)
    return station.store


class _Subscribers(Observer):
    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def on_events(self, bed: str, events: Sequence[Event]) -> None:
        if self._listener.subscribed:
            for event in events:
                self._listener.publish(bed, event_json(event, live=True))

    def status(self) -> str | None:
        return self._listener.status()
