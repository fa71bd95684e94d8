"""Posting an event, with the headers and signature of Standard Webhooks 1.0."""

import base64
import hmac
import ipaddress
import socket
import ssl
import time
from collections.abc import Callable
from typing import Any

import httpx

_Failure = dict[str, Any]
_WORTH_RETRYING = (408, 425, 429)


def load(target: dict[str, Any]) -> Callable[[str, str], _Failure | None] | _Failure:
    """Return a function that posts one event. The monitor keeps the time, and kills a slow one."""
    try:
        url = httpx.URL(target["url"])
    except httpx.InvalidURL:
        return {"reason": "the URL is not valid", "retry": False}
    # A transport of its own keeps a receiver on this machine away from the environment's proxy.
    transport = httpx.HTTPTransport() if _is_local(url.host) else None
    client = httpx.Client(headers={"user-agent": "ecgmon"}, timeout=None, transport=transport)

    def deliver(message_id: str, line: str) -> _Failure | None:
        body, now = line.encode(errors="replace"), int(time.time())
        headers = httpx.Headers({"content-type": "application/json"})
        headers.update(target["headers"])
        headers.update({"webhook-id": message_id, "webhook-timestamp": str(now)})
        if target["key"]:
            headers["webhook-signature"] = sign(bytes.fromhex(target["key"]), message_id, now, body)
        try:
            # Streamed, because the answer's body is of no interest and may have no end.
            with client.stream("POST", url, content=body, headers=headers) as response:
                return None if response.is_success else _refusal(response)
        except httpx.HTTPError as error:
            return {"reason": _cause(error)}

    return deliver


def sign(key: bytes, message_id: str, timestamp: int, body: bytes) -> str:
    """Return the value of the ``webhook-signature`` header."""
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _refusal(response: httpx.Response) -> _Failure:
    status, after = response.status_code, response.headers.get("retry-after", "")
    return {
        "reason": f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip(),
        "retry": response.is_server_error or status in _WORTH_RETRYING,
        "wait": float(after) if after.isdecimal() else 0,
    }


def _cause(error: BaseException) -> str:
    """Name a network fault in words that do not quote the URL."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return "the server's certificate is not trusted"
        if isinstance(cause, ssl.SSLError):
            return "TLS failed"
        if isinstance(cause, socket.gaierror):
            return "the host name cannot be resolved"
        if isinstance(cause, OSError) and cause.strerror:
            return cause.strerror.lower()
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, httpx.RemoteProtocolError):
        return "no HTTP answer"
    return type(error).__name__
