"""Choosing an ECG lead among a file's signals, by their names and units."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum

import numpy as np

from replay.errors import InputError
from replay.readers.choices import printable
from replay.recording import Signal
from replay.units import millivolts_per

_ECG = re.compile(r"\b(?:[a-z]?e[ck]g|electrocardiogram|elektrokardiogramm)")
_LEAD_II = re.compile(r"\b(?:(?:ml|d|lead|e[ck]g)?ii|ml ?2|lead 2|ll ra)\b")
_LEAD = re.compile(
    r"(?:lead )?(?:(?:ml|d|lead)?i{1,3}|av[rlf]|(?:v|mv|mcl|cm|cc|cs) ?\d?|mod v \d|[ae] [is])"
    r"|lead(?: \d+)?"
)
_OTHER = re.compile(
    r"\b(?:abp|art|aobp|n?i?bp|pap|cvp|icp|uap|lap|rap|pleth\w*|ppg|bvp|pulse|resp\w*|breath\w*"
    r"|spo|sao|co 2|etco|ee+g|emg|eog|eda|gsr|temp\w*|acc\w*|gyro?\w*|magn?|flow|airflow|thor\w*"
    r"|abd\w*|snor\w*|pcg|press\w*|status|trigger|annotations?|markers?|events?|batt\w*|hr|bpm"
    r"|heart ?rate|rr|rri|ibi|hrv|quality|lead ?s? ?off|lo|labels?|class|peaks?|rssi|bioz)\b"
    r"|\be[ck]g (?:rate|phase(?: \w+)*)$"
)
_OTHER_UNITS = frozenset(
    {"mmhg", "cmh2o", "kpa", "%", "bpm", "ohm", "ohms", "degc", "l/min", "g", "m/s^2", "ms", "s"}
)
_PROBES = 8


class SignalKind(IntEnum):
    """What a signal's name says that it is. The lowest is the best choice."""

    LEAD_II = 0
    ECG = 1
    UNKNOWN = 2
    OTHER = 3


def words(name: str) -> str:
    """Return a name as lower-case words and numbers, parted by single spaces."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z]{2})", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name.lower()))


def kind_of(name: str, unit: str = "") -> SignalKind:
    """Tell an ECG lead from pressure, pleth and the like."""
    text = words(name)
    if _OTHER.search(text) or unit.strip().lower() in _OTHER_UNITS:
        return SignalKind.OTHER
    if _LEAD_II.search(text):
        return SignalKind.LEAD_II
    return SignalKind.ECG if _ECG.search(text) or _LEAD.fullmatch(text) else SignalKind.UNKNOWN


def listing(names: Sequence[str]) -> str:
    """Return signals by number and name, for a message."""
    shown = [f"{i} {printable(name, 30)}".strip() for i, name in enumerate(names[:24], 1)]
    return ", ".join(shown) + (", ..." if len(names) > len(shown) else "")


def find_lead(names: Sequence[str], wanted: str) -> int:
    """Return the index of the signal that ``--lead`` names, or numbers from 1."""
    key = words(wanted)
    spelled = [words(name) for name in names]
    for matches in (
        [name == wanted for name in names],
        [bool(key) and name == key for name in spelled],
        [wanted.strip() == str(i) for i in range(1, len(names) + 1)],
        [key.isalpha() and name.replace(" ", "") == key for name in spelled],
        [key in {"ii", "mlii"} and kind_of(name) is SignalKind.LEAD_II for name in names],
        [bool(key) and not key.isdigit() and f" {key} " in f" {name} " for name in spelled],
    ):
        if any(matches):
            return matches.index(True)
    raise InputError(f"no lead {wanted!r}: --lead takes a name or number among {listing(names)}")


def probe_spans(length: int, fs: float) -> Iterator[tuple[int, int]]:
    """Yield the first and end index of a few short stretches, spread over a recording."""
    size = max(1, min(round(fs), 4096))
    for probe in range(_PROBES):
        first = length * probe // _PROBES
        yield first, min(length, first + size)


def _active_share(blocks: Iterable[Signal]) -> float:
    """Return the share of some stretches that are neither lost nor flat."""
    moves = [bool(np.any(np.abs(np.diff(block)) > 0)) for block in blocks]
    return sum(moves) / max(1, len(moves))


def _with_types(named: list[SignalKind], typed: list[SignalKind]) -> list[SignalKind]:
    """A stated type outranks a name, unless none is ECG: some amplifiers call every input EEG."""
    ecg, pairs = SignalKind.ECG, zip(named, typed, strict=True)
    if min(typed) <= ecg:
        return [min(name, ecg) if kind <= ecg else max(name, kind) for name, kind in pairs]
    return [name if name <= ecg else max(name, kind) for name, kind in pairs]


def choose_lead(
    names: Sequence[str],
    units: Sequence[str],
    wanted: str | None,
    probes: Callable[[int], Iterable[Signal]] | None = None,
    types: Sequence[str] = (),
) -> tuple[int, list[str]]:
    """Return the index of the signal to analyse, and notes on the choice.

    Lead II is preferred, then the first other ECG lead, then a signal that may be one. `probes`
    gives stretches of a signal, by which a lead that was hardly ever connected is passed over.
    `types` says what each signal is, where a format states that beside its name.
    """
    if not names:
        raise InputError("it holds no signals")
    kinds = [kind_of(name, unit) for name, unit in zip(names, units, strict=True)]
    if types:
        kinds = _with_types(kinds, [kind_of(stated) for stated in types])
    if wanted is not None:
        index = find_lead(names, wanted)
        other = kinds[index] is SignalKind.OTHER
        return index, [f"{printable(names[index])} is not named as an ECG lead"] if other else []
    index, *others = sorted(
        range(len(names)), key=lambda i: (kinds[i], millivolts_per(units[i]) is None)
    )
    if kinds[index] is SignalKind.OTHER:
        raise InputError(
            f"no ECG lead among its signals ({listing(names)}); if one is ECG, name it with --lead"
        )
    notes = []
    if kinds[index] is SignalKind.UNKNOWN and len(names) > 1:
        notes.append("no signal is named as an ECG lead")
    others = [i for i in others if kinds[i] <= max(SignalKind.ECG, kinds[index])][:16]
    if others and probes and _active_share(probes(index)) < 0.3:
        better = next((i for i in others if _active_share(probes(i)) > 0.7), index)
        if better != index:
            notes.append(f"{printable(names[index]) or index + 1} is mostly flat or missing")
        index = better
    if len(names) > 1:
        notes.append(f"signal {index + 1} among {listing(names)}; --lead chooses another")
    return index, notes
