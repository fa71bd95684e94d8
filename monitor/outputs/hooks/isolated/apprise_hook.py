"""Sending an event to a phone, a chat or an MQTT broker through Apprise."""

import json
from collections.abc import Callable
from typing import Any
from urllib.request import getproxies

import apprise

_Failure = dict[str, Any]
_SEVERITY = {"high": apprise.NotifyType.FAILURE, "low": apprise.NotifyType.INFO}
_NEWS = {"end": "ended", "ack": "acknowledged"}


def load(target: dict[str, Any]) -> Callable[[str, str], _Failure | None] | _Failure:
    """Return a function that notifies the service at the target's URL."""
    service = apprise.Apprise(asset=apprise.AppriseAsset(app_id="ecgmon", async_mode=False))
    if not service.add(target["url"]):
        return {"reason": "Apprise does not accept the URL", "retry": False}
    # Apprise does not tell why it failed, and a proxy is easily forgotten.
    proxied = getproxies().keys() & {"all", "http", "https"}
    advice = "; check the environment's proxy" if proxied else ""

    def deliver(message_id: str, line: str) -> _Failure | None:
        event = json.loads(line)
        title, body = ("", line) if target["format"] == "json" else _message(event)
        severity = _SEVERITY.get(event["priority"], apprise.NotifyType.WARNING)
        sent = service.notify(
            body,
            title,
            notify_type=apprise.NotifyType.INFO if event["state"] in _NEWS else severity,
            # Declared as plain text, it is escaped for the services that take HTML.
            body_format=apprise.NotifyFormat.TEXT,
        )
        return None if sent else {"reason": f"the service did not take the message{advice}"}

    return deliver


def _message(event: dict[str, Any]) -> tuple[str, str]:
    """Return a title and a body. Words that a device chose stay out of the title."""
    news = _NEWS.get(event["state"], f"({event['priority']})")
    body = "".join(c if c.isprintable() else " " for c in f"{event['bed']}: {event['text']}")
    # A bed called @everyone must not ping a chat.
    return f"ecgmon: {event['name']} {news}", body.replace("@", "@\N{ZERO WIDTH SPACE}")
