"""Where ``listen://`` listens, and whom it lets in. Nothing here opens a socket."""

import hmac
import os
import ssl
from dataclasses import dataclass, field
from http import HTTPStatus
from ipaddress import ip_address
from urllib.parse import unquote

from websockets.datastructures import Headers

from monitor.sources.address import Query, is_loopback, split_url
from monitor.sources.base import SourceOptions
from monitor.sources.decoders.messages import BINARY_FORMATS
from monitor.text import printable
from replay.errors import InputError

DEFAULT_PORT = 8765
MAX_BEDS = 500
MAX_NAME_CHARS = 100
TOKEN_VARIABLE = "ECGMON_TOKEN"

_OPTIONS = ("token", "cert", "key", "origin", "beds", "rate", "units", "format")


class RefusalError(Exception):
    """A connection is not let in."""

    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@dataclass(frozen=True, slots=True)
class ClientRequest:
    """What an accepted request asks for."""

    subscriber: bool
    bed: str
    """The bed to send to or to follow. A subscriber to all beds has none."""
    options: SourceOptions
    binary: str | None


@dataclass(frozen=True, slots=True)
class ListenRules:
    """The settings of a listener."""

    host: str
    port: int
    token: str | None = field(repr=False)
    tls: ssl.SSLContext | None
    origins: frozenset[str]
    max_beds: int
    options: SourceOptions
    binary: str | None

    @classmethod
    def parse(cls, spec: str, options: SourceOptions) -> "ListenRules":
        """Read a ``listen://`` source, or raise `InputError`."""
        url = split_url(spec)
        if url.path.strip("/") or url.username is not None:
            raise InputError("write listen://HOST:PORT; each sender's own path names its bed")
        query = Query(url.query, _OPTIONS)
        host, port = url.hostname or "127.0.0.1", DEFAULT_PORT if url.port is None else url.port
        if host.isdigit() and url.port is None:
            raise InputError(f"a port needs a colon before it: listen://:{host}")
        token = query.get("token") or os.environ.get(TOKEN_VARIABLE) or None
        if token is None and not is_loopback(host):
            raise InputError(
                f"other machines can reach {host}, so listening there needs a token: "
                f"set {TOKEN_VARIABLE} or add ?token=SECRET"
            )
        origins = (query.get("origin") or "").lower().split(",")
        return cls(
            "127.0.0.1" if host == "localhost" else host,
            port,
            token,
            _load_tls(query.get("cert"), query.get("key")),
            frozenset(origin.rstrip("/") for origin in origins if origin),
            round(query.number("beds", 1, 100_000) or MAX_BEDS),
            query.over(options),
            query.choice("format", BINARY_FORMATS),
        )

    def admit(self, target: str, headers: Headers) -> ClientRequest:
        """Return what a request for `target` wants, or raise `RefusalError`."""
        path, _, text = target.partition("?")
        query = Query(text)
        for origin in headers.get_all("Origin"):
            if origin.lower().rstrip("/") not in self.origins and not _is_own(origin, headers):
                raise RefusalError(
                    HTTPStatus.FORBIDDEN,
                    f"a page from {printable(origin[:60])} may not connect; ?origin= allows one",
                )
        if self.token is not None:
            offered = [
                value.partition(" ")[2].strip() for value in headers.get_all("Authorization")
            ]
            if not any(_same(word, self.token) for word in [*offered, query.get("token") or ""]):
                raise RefusalError(HTTPStatus.UNAUTHORIZED, "the token is missing or wrong")
        name = unquote(path).strip("/")
        if len(name) > MAX_NAME_CHARS + len("events/") * name.startswith("events/"):
            raise RefusalError(
                HTTPStatus.BAD_REQUEST, f"a bed's name may have at most {MAX_NAME_CHARS} characters"
            )
        first, _, rest = name.partition("/")
        subscriber = first == "events"
        try:
            return ClientRequest(
                subscriber,
                printable(rest if subscriber else name or "ecg"),
                query.over(self.options),
                query.choice("format", BINARY_FORMATS) or self.binary,
            )
        except InputError as error:
            raise RefusalError(HTTPStatus.BAD_REQUEST, str(error)[:200]) from error


def _same(offered: str, token: str) -> bool:
    return hmac.compare_digest(*(text.encode(errors="surrogatepass") for text in (offered, token)))


def _is_own(origin: str, headers: Headers) -> bool:
    """Return whether `origin` is the listener itself, as some client libraries say.

    A host name does not count, since a foreign page can have its own name resolve to this machine.
    """
    try:
        url = split_url(origin)
        if url.hostname != "localhost":
            ip_address(url.hostname or "")
    except ValueError:
        return False
    return headers.get_all("Host") == [url.netloc]


def _load_tls(cert: str | None, key: str | None) -> ssl.SSLContext | None:
    if cert is None:
        if key is not None:
            raise InputError("key= needs cert= as well")
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        # The empty password keeps OpenSSL from asking for one on the terminal.
        context.load_cert_chain(cert, key, password="")
    except ssl.SSLError as error:
        raise InputError(
            f"{cert} and {key or 'the key in it'} are not a PEM certificate and its unencrypted key"
        ) from error
    except OSError as error:
        files = " or ".join(filter(None, (cert, key)))
        raise InputError(f"cannot read {files}: {error.strerror}") from error
    return context
