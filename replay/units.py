"""The units in which ECG is stored and sent."""

import re
import unicodedata

from replay.errors import InputError

_MILLIVOLTS = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "u": "uV", "micro": "uV", "n": "nV", "nano": "nV"}
_VOLTAGE = re.compile(r"(milli|micro|nano|[mun]?)[ -]?v(?:olts?)?")
_COUNTS = frozenset({"counts", "count", "adc", "adu", "raw", "lsb", "nu", "au", "a.u."})

COUNTS = "counts"
"""The unit of samples whose scale is not known."""


def plain_letters(text: str) -> str:
    """Undo full-width letters, and spell the micro sign ``u``, even if it was wrongly decoded."""
    text = text.replace("\xc2\xb5", "u").replace("\xce\xbc", "u")
    return unicodedata.normalize("NFKC", text).replace("\u03bc", "u")


def parse_unit(text: str) -> str | None:
    """Return ``V``, ``mV``, ``uV``, ``nV`` or `COUNTS` for any spelling of them, else None."""
    word = plain_letters(text).strip().lower()
    if match := _VOLTAGE.fullmatch(word):
        return _PREFIXES[match[1]]
    return COUNTS if word in _COUNTS else None


def require_unit(text: str) -> str:
    """Like `parse_unit`, for a unit that the user gave."""
    unit = parse_unit(text)
    if unit is None:
        raise InputError(f"unknown unit {text!r}: --units takes V, mV, uV, nV or counts")
    return unit


def millivolts_per(unit: str | None) -> float | None:
    """Return the millivolts in one `unit`, or None where it is not a voltage."""
    return _MILLIVOLTS.get(parse_unit(unit or "") or "")
