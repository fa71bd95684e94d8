"""The options after the ``?`` of a source."""

import math
from collections.abc import Collection
from dataclasses import replace
from ipaddress import ip_address
from urllib.parse import SplitResult, unquote, urlsplit

from monitor.sources.base import SourceOptions
from monitor.sources.rate_meter import MAX_RATE_HZ, MIN_RATE_HZ
from replay.errors import InputError
from replay.units import require_unit

_SWITCHES = {"": True, "1": True, "true": True, "0": False, "false": False}


class Query:
    """Options by name. Unless `known` is None, any other name is refused.

    Unlike in a web form, ``+`` stays as it is, since tokens and paths contain it.
    """

    def __init__(self, text: str, known: Collection[str] | None = None) -> None:
        pairs = (part.partition("=") for part in text.split("&") if part)
        self._values = {unquote(key): unquote(value) for key, _, value in pairs}
        for key in self._values:
            if known is not None and key not in known:
                raise InputError(f"unknown option {key!r}; the options are {', '.join(known)}")

    def get(self, key: str) -> str | None:
        """Return an option's text."""
        return self._values.get(key)

    def number(self, key: str, lowest: float = 0, highest: float = math.inf) -> float | None:
        """Return an option that is a number above 0 and within the bounds."""
        if (text := self.get(key)) is None:
            return None
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (lowest <= value <= highest and 0 < value < math.inf):
            wanted = f"from {lowest:.0f} to {highest:.0f}" if lowest else "above 0"
            raise InputError(f"{key}= takes a number {wanted}, not {text[:20]!r}")
        return value

    def choice(self, key: str, choices: Collection[str]) -> str | None:
        """Return an option that is one of `choices`."""
        text = self.get(key)
        if text is not None and text.lower() not in choices:
            listed = ", ".join(filter(None, choices))
            raise InputError(f"{key}= takes one of {listed}, not {text[:20]!r}")
        return text and text.lower()

    def switch(self, key: str) -> bool:
        """Return an option that is on or off."""
        text = self.choice(key, _SWITCHES)
        return text is not None and _SWITCHES[text]

    def over(self, options: SourceOptions) -> SourceOptions:
        """Return `options`, checked, with this source's own lead, rate and units in their place."""
        bounds = (MIN_RATE_HZ, MAX_RATE_HZ)
        rate = self.number("rate", *bounds) or self.number("fs", *bounds) or options.rate
        if rate is not None and not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
            raise InputError(
                f"--rate must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz, not {rate:g}"
            )
        units = self.get("units") or options.units
        lead = self.get("lead") or options.lead
        return replace(options, lead=lead, rate=rate, units=units and require_unit(units))


def split_url(spec: str) -> SplitResult:
    """Return the parts of a URL whose host and port are well formed."""
    try:
        url = urlsplit(spec, allow_fragments=False)
        _ = url.port, (url.hostname or "").encode("idna")
    except ValueError as error:
        raise InputError(f"the host or port is not valid: {error}") from error
    return url


def is_loopback(host: str) -> bool:
    """Return whether `host` is certain to be this machine. No name is looked up."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
