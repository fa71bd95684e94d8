"""Finding signals among named variables, as MATLAB, NumPy and HDF5 files hold them.

Any long array may be a signal. Its rate, unit and channel names come from the nearest variables or
attributes that are named as such.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from replay.errors import InputError
from replay.readers.cells import number
from replay.readers.choices import printable
from replay.readers.formats.traces import Trace, column_of, shared_depth
from replay.readers.leads import SignalKind, kind_of, kinds_of, words
from replay.readers.names import is_time_name, seconds_per, split_unit, stated_rate

Key = tuple[str, ...]
Variables = dict[Key, Any]
"""By path: a list of texts or an array, which has `shape` and `dtype` and can be sliced."""

_MIN_SAMPLES = 100
_MAX_CHANNELS = 512
_MAX_TRACES = 4096
_RATE = re.compile(
    r"\b(?:fs(?:e[ck]g)?|sr|sf|fe|s ?rate|s ?freq|f ?samp\w*|sps|hz|samp\w* ?(?:rate|freq\w*)"
    r"|samples per sec\w*)\b|^(?:e[ck]g )?(?:rate|freq|frequency)(?: e[ck]g)?$"
)
_INTERVAL = re.compile(r"^(?:dt|ts|isi|t? ?interval|samp\w* ?(?:interval|period|time))(?: \w+)?$")
_FILTER = re.compile(r"notch|cut|pass|band|mains|line|filt")
_LABELS = re.compile(r"label|name|title|channels|leads?\b|columns|sensor|items|description")
_UNITS = re.compile(r"^(?!isi|time|x ).*(?:units?\b|dimension)")
_SCALING = re.compile(r"gain|scale|conversion|resolution")


def flatten(value: Any, path: Key = ()) -> Variables:
    """Return the arrays and texts in nested dicts and lists. A list of single values is one."""
    if isinstance(value, dict):
        found = (flatten(item, (*path, key) if key else path) for key, item in value.items())
        return {key: item for part in found for key, item in part.items()}
    if not isinstance(value, list):
        return {path: [value] if isinstance(value, str) else value}
    parts = [flatten(item) for item in value]
    flat: Variables = {}
    for key in dict.fromkeys(key for part in parts for key in part):
        items = {str(n): part[key] for n, part in enumerate(parts, 1) if key in part}
        texts = [item for item in items.values() if isinstance(item, list)]
        if len(parts) == 1:
            flat[path + key] = parts[0][key]
        elif len(items) == len(parts) and not key and all(len(text) == 1 for text in texts):
            flat |= _joined(items, path, key)
        else:
            # Each element keeps its own fields too, for the signals that it holds.
            flat |= _joined(items, path, key) | {(*path, n, *key): x for n, x in items.items()}
    return flat


def _joined(items: dict[str, Any], path: Key, key: Key) -> Variables:
    if all(isinstance(item, list) and len(item) == 1 for item in items.values()):
        return {path + key: [item[0] for item in items.values()]}
    if all(not isinstance(x, list) and math.prod(x.shape) == 1 for x in items.values()):
        return {path + key: np.concatenate([np.ravel(item[...]) for item in items.values()])}
    return {(*path, n, *key): item for n, item in items.items()}


def find_traces(variables: Variables, advice: str = "") -> list[Trace]:
    """Return every row or column that may be a signal or its time."""
    facts = {
        key: value if isinstance(value, list) else np.ravel(value[...]).tolist()
        for key, value in variables.items()
        if key and (isinstance(value, list) or math.prod(value.shape) < _MIN_SAMPLES)
    }
    traces: list[Trace] = []
    for key, array in variables.items():
        if not isinstance(array, list) and len(traces) < _MAX_TRACES:
            traces += _traces_of(key, array, facts)
    if not traces:
        arrays = [(key, array) for key, array in variables.items() if not isinstance(array, list)]
        held = ", ".join(
            f"{printable('.'.join(key))} {'x'.join(map(str, array.shape)) or 1}".strip()
            for key, array in arrays[:12]
        )
        raise InputError(
            f"it holds no signal, which is a vector or matrix of at least {_MIN_SAMPLES} samples "
            f"(its arrays: {held or 'none'}){advice}"
        )
    _inherit_kinds(traces)
    return traces


def _traces_of(key: Key, array: Any, facts: dict[Key, list[Any]]) -> Iterator[Trace]:
    length = max(array.shape, default=0)
    count = math.prod(array.shape) // max(1, length)
    is_flat = sum(size > 1 for size in array.shape) <= 2
    if not (is_flat and length >= _MIN_SAMPLES and 0 < count <= _MAX_CHANNELS):
        return
    labels = _texts(key, facts, _LABELS, count)
    units = _texts(key, facts, _UNITS, count) or _texts(key, facts, _UNITS, 1) * count
    if count == 1 and key and (is_time_name(key[-1]) or key[-1] in ("index", "axis1")):
        labels = units = []  # They describe the signal beside it.
    if array.dtype.kind != "f" and _nearest(key, facts, _SCALING):
        units = []  # The unit is that of the scaled values, and files scale in many ways.
    for i in range(count):
        own = f"{'.'.join(key)} {i + 1}" if key and count > 1 else ".".join(key)
        label, unit = split_unit(labels[i] if labels and labels[i] else own.strip())
        name = label if count > 1 or not labels or kind_of(own) > SignalKind.ECG else own
        unit = units[i] if units else unit
        stored = column_of(array, array.shape.index(length), i)
        rates = _rates(key, facts, i, count)
        yield Trace(name, length, stored, unit or "", rates, variable=key or ("",))


def _inherit_kinds(traces: list[Trace]) -> None:
    """A trace with no telling name, such as ``acc.x`` or ``ecg.raw``, is what its group is."""
    leaves = [trace.name.removeprefix(".".join(trace.variable[:-1]) + ".") for trace in traces]
    kinds = kinds_of(leaves, [trace.unit for trace in traces])
    for trace, kind in zip(traces, kinds, strict=True):
        told = (k for k in (kind, *map(kind_of, trace.variable[::-1])) if k != SignalKind.UNKNOWN)
        trace.kind = next(told, SignalKind.UNKNOWN)


def _nearest(key: Key, facts: dict[Key, list[Any]], pattern: re.Pattern[str]) -> list[Key]:
    """Return the facts with such a name that lie nearest to a signal, and are not another's."""
    own = set(words(" ".join(key)).split())
    ranks = {}
    for path in (path for path in facts if pattern.search(words(path[-1]))):
        depth = shared_depth(key, path[:-1])
        rest = pattern.sub("", words(path[-1])) + " " + words(" ".join(path[depth:-1]))
        shared = len(own.intersection(rest.split()))
        if shared or pattern is _LABELS or kind_of(rest) is not SignalKind.OTHER:
            ranks[path] = depth, depth - len(path), shared, kind_of(rest) <= SignalKind.ECG
    return [path for path, rank in ranks.items() if rank == max(ranks.values())]


def _texts(
    key: Key, facts: dict[Key, list[Any]], pattern: re.Pattern[str], count: int
) -> list[str]:
    """Return a text for each of an array's `count` signals, or none."""
    fitting = {p: v for p, v in facts.items() if len(v) == count and isinstance(v[0], str)}
    if count == 1 and pattern is _LABELS:  # A name further away is that of the study or patient.
        near = (key, key[:-1]) if key[1:] or words(key[0] if key else "") == "data" else (key,)
        fitting = {path: value for path, value in fitting.items() if path[:-1] in near}
    found = sorted(_nearest(key, fitting, pattern), reverse=True)[: 2 if pattern is _LABELS else 1]
    return [" ".join(texts).strip() for texts in zip(*map(facts.__getitem__, found), strict=True)]


def _rates(key: Key, facts: dict[Key, list[Any]], index: int, count: int) -> dict[str, float]:
    """Return the rates that the nearest facts state for one of an array's `count` signals."""
    values = {}
    for path, value in facts.items():
        if len(value) in (1, count) and not _FILTER.search(words(path[-1])):
            item = value[index if len(value) > 1 else 0]
            item = stated_rate([item[:99]]) or number(item) if isinstance(item, str) else item
            values[path] = [float(item)]
    values = {path: value for path, value in values.items() if 0 < value[0] < math.inf}
    rates = {path: values[path][0] for path in _nearest(key, values, _RATE)}
    for path in [] if rates else _nearest(key, values, _INTERVAL):
        unit = facts.get((*path[:-1], f"{path[-1]}_units"), [path[-1]])  # as BIOPAC's isi has
        rates[path] = 1 / values[path][0] / (seconds_per(str(unit[:1])) or 1)
    return {".".join(path): float(f"{rate:.7g}") for path, rate in rates.items()}
