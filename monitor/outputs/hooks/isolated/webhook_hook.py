"""Posting an event, with the headers and signature of Standard Webhooks 1.0."""

import base64
import hmac
import ipaddress
import socket
import ssl
import time
from collections.abc import Callable
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any

import httpx
import socksio

_Failure = dict[str, Any]
_WORTH_RETRYING = (408, 425, 429)
_BAD_PROXY = (
    "the proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY must be a URL that begins with "
    "http://, https://, socks5:// or socks5h://"
)


def load(target: dict[str, Any]) -> Callable[[str, str], _Failure | None] | _Failure:
    """Return a function that posts one event. The monitor keeps the time, and kills a slow one."""
    try:
        url = httpx.URL(target["url"])
    except httpx.InvalidURL:
        return {"reason": "the URL is not valid", "retry": False}
    # A transport of its own keeps a receiver on this machine away from the environment's proxy.
    transport = httpx.HTTPTransport() if _is_local(url.host) else None
    try:
        client = httpx.Client(headers={"user-agent": "ecgmon"}, timeout=None, transport=transport)
    except (ValueError, httpx.InvalidURL):
        return {"reason": _BAD_PROXY, "retry": False}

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
        except socksio.SOCKSError:
            return {"reason": "the proxy does not answer as SOCKS 5"}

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
    status = response.status_code
    reason = f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status == httpx.codes.GONE:
        return {"reason": f"{reason}, so nothing more is sent", "retry": False, "gone": True}
    retry = response.is_server_error or status in _WORTH_RETRYING
    return {"reason": reason, "retry": retry, "wait": _retry_after_s(response.headers)}


def _retry_after_s(headers: httpx.Headers) -> float:
    """Read ``Retry-After``. A date counts from the server's own ``Date``: the clocks may differ."""
    after = headers.get("retry-after", "")
    if after.isdecimal():
        return float(after)
    now = _unix_time(headers.get("date", "")) or time.time()
    return max(0.0, (_unix_time(after) or now) - now)


def _unix_time(http_date: str) -> float | None:
    try:
        date = parsedate_to_datetime(http_date)
        return date.replace(tzinfo=date.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return None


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
    if isinstance(error, httpx.ProxyError):
        return "the proxy refused the request"
    if isinstance(error, httpx.RemoteProtocolError):
        return "no HTTP answer"
    return type(error).__name__
