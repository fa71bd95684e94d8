"""Where samples come from."""

from monitor.sources.base import Listener, Source, SourceOptions

__all__ = ["Listener", "Source", "SourceOptions", "open_source"]


def open_source(spec: str, options: SourceOptions) -> Source | Listener:
    """Return the source that `spec` names, or raise `InputError` if it can never work."""
    from monitor.sources.replayed import ReplaySource
    from replay.readers import open_recording

    recording = open_recording(spec, lead=options.lead, rate=options.rate, units=options.units)
    return ReplaySource(recording, options.speed)
