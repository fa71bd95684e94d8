"""What one websocket message says."""

import json
import re
from typing import Any

import numpy as np
import orjson

from replay.errors import InputError
from replay.recording import Signal

MAX_MESSAGE_BYTES = 1 << 20
MAX_MESSAGE_SAMPLES = 120_000
"""A minute at 2000 Hz."""

BINARY_FORMATS = {"f32": "<f4", "f64": "<f8", "i16": "<i2", "u16": "<u2", "i32": "<i4"}

_SEPARATORS = re.compile(r"[\s,;]+")
_decode = json.JSONDecoder().raw_decode


class UnreadableError(ValueError):
    """A message makes no sense. The next one may."""


class LimitError(InputError):
    """A sender is past a limit, and its connection is closed."""


def parse_text(text: str) -> dict[str, Any]:
    """Return a text message as an object, whichever of the accepted forms it has."""
    if len(text) > MAX_MESSAGE_SAMPLES:
        check_count(text.count(",") - 16)
    text = text.strip()
    if not text:
        return {"samples": []}
    if text[0] not in "{[":
        words = _SEPARATORS.split(text.strip(",;"), maxsplit=MAX_MESSAGE_SAMPLES)
        check_count(len(words))
        if "!" in words:
            return {"samples": [None] * len(words), "lead_off": True}
        return {"samples": [None if word == "null" else word for word in words]}
    try:
        content = orjson.loads(text)
    except orjson.JSONDecodeError:
        content = _parse_leniently(text)
    if type(content) is not dict:
        return {"samples": content}
    if type(content.get("seq")) is float:
        content["seq"] = _parse_leniently(text)["seq"]  # orjson rounds a number past 64 bits
    return content


def _parse_leniently(text: str) -> Any:
    """Read what strict JSON forbids and senders write all the same, such as ``NaN``."""
    try:
        content, end = _decode(text)
    except (ValueError, RecursionError):
        raise UnreadableError("it is not valid JSON") from None
    if end < len(text):
        raise UnreadableError("it holds more than one JSON value")
    return content


def to_signal(samples: object) -> Signal:
    """Return the ``samples`` of a message. ``null`` becomes NaN."""
    try:
        values = np.array(samples, dtype=np.float64, ndmin=1)
    except (ValueError, TypeError, OverflowError):
        raise UnreadableError("the samples are not numbers") from None
    if values.ndim > 1:
        raise UnreadableError("the samples are not one flat list")
    return values


def from_binary(frame: bytes, name: str) -> Signal:
    """Return the samples of a binary message in the format `name`."""
    kind = np.dtype(BINARY_FORMATS[name])
    if len(frame) % kind.itemsize:
        raise UnreadableError(f"{len(frame)} bytes are not a whole number of {name} samples")
    with np.errstate(invalid="ignore"):
        return np.frombuffer(frame, kind).astype(np.float64)


def guess_format(frame: bytes) -> str | None:
    """Return the format in which a frame holds plausible samples, or None if it does not tell.

    Integers read as floats are absurdly small or large, or are NaNs that no program writes.
    """
    if len(frame) % 4:
        return "i16" if len(frame) % 2 == 0 and any(frame) else None
    words = np.frombuffer(frame, "<u4")
    telling = words[(words << 1 != 0) & (words << 1 != 0xFF800000)]  # neither 0 nor NaN
    if not len(telling):
        return None
    wide = len(frame) % 8 == 0 and _plausible(frame, "f64", 1e-12, 1e8)
    if _plausible(frame, "f32", 1e-12, 1e8):
        # Round doubles, read as floats, alternate with zeros.
        return "f64" if wide and len(words) >= 8 and not words[::2].any() else "f32"
    if np.isin(telling >> 16, (0, 0xFFFF)).all():
        return "i32" if len(telling) >= 4 else None
    return "f64" if wide else "i16"


def _plausible(frame: bytes, name: str, smallest: float, largest: float) -> bool:
    with np.errstate(invalid="ignore"):
        sizes = np.abs(from_binary(frame, name))
        sizes = sizes[np.isfinite(sizes) & (sizes != 0)]
    return len(sizes) > 0 and bool(np.mean((sizes > smallest) & (sizes < largest)) > 0.9)


def check_count(count: int) -> None:
    """Refuse a message with too many samples."""
    if count > MAX_MESSAGE_SAMPLES:
        raise LimitError(f"a message may hold at most {MAX_MESSAGE_SAMPLES} samples")
