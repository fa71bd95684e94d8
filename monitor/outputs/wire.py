"""The JSON form in which events leave the process."""

import json
from datetime import UTC, datetime

from monitor.events import Event

__all__ = ["event_json"]

_encode = json.JSONEncoder(check_circular=False).encode


def event_json(event: Event, live: bool) -> str:
    """Return an event as one line of ASCII, without a line end.

    A `live` event gets the present moment as its ``time``, so call this when it is emitted.
    """
    fields = event.to_dict()
    if live:
        fields["time"] = datetime.now(UTC).isoformat(timespec="milliseconds")[:-6] + "Z"
    return _encode(fields)
