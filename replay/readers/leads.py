"""Choosing an ECG lead among a file's signals, by their names and units."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from functools import lru_cache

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
    r"|spo|sao|co 2|etco|ee+g|emg|[hv]?eog|eda|gsr|temp\w*|c?acc\w*|gyro?\w*|magn?|flow|airflow"
    r"|thor\w*|abd\w*|snor\w*|pcg|press\w*|status|trigger|annotations?|markers?|events?|batt\w*|hr"
    r"|bpm|heart ?rate|rr|rri|ibi|hrv|quality|lead ?s? ?off|lo|labels?|class|peaks?|rssi|bioz|imu"
    r"|motion|gravity|magneto\w*|orientation|quat\w*|roll|pitch|yaw|rotation\w*|angular|gonio\w*"
    r"|digital|auxiliary|xyz|pzt|rip|lux|force|n ?seq)\b|\be[ck]g (?:rate|phase(?: \w+)*)$"
)
_OTHER_UNITS = frozenset(
    {"mmhg", "cmh2o", "kpa", "%", "bpm", "ohm", "ohms", "degc", "l/min", "g", "m/s^2", "ms", "s"}
    | {"mg", "m/s2", "m/s\xb2", "deg/s", "\xb0/s", "dps", "rad/s", "l/sec", "microsiemens"}
)
_AXIS = re.compile(r"(.*?)[xyz]((?: \w+)*)")
_EEG_SITE = re.compile(r"(?:fp|af|f[ct]?|cp?|tp?|po?|[oiam])(?:z| \d+)(?: \w+)*")
_ONLY_EEG_SITE = re.compile(r"(?:fp|[fcpo]z|f [3478]|o [12])(?: \w+)*")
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


@lru_cache(maxsize=1024)
def kind_of(name: str, unit: str = "") -> SignalKind:
    """Tell an ECG lead from pressure, pleth and the like."""
    text = words(name)
    if _OTHER.search(text) or unit.strip().lower() in _OTHER_UNITS:
        return SignalKind.OTHER
    if _LEAD_II.search(text):
        return SignalKind.LEAD_II
    return SignalKind.ECG if _ECG.search(text) or _LEAD.fullmatch(text) else SignalKind.UNKNOWN


def kinds_of(names: Sequence[str], units: Sequence[str]) -> list[SignalKind]:
    """Like `kind_of`, but also know a motion sensor's axes and EEG sites by their company."""
    kinds = [kind_of(name, unit) for name, unit in zip(names, units, strict=True)]
    texts = [words(re.sub(r"[(\[].*", "", name)) for name in names]
    on_scalp, known = sum(map(bool, map(_ONLY_EEG_SITE.fullmatch, texts))) >= 3, set(texts)
    for i, text in enumerate(texts):
        axis = _AXIS.fullmatch(text)
        in_three = axis and all(f"{axis[1]}{xyz}{axis[2]}" in known for xyz in "xyz")
        # Frank's leads are X, Y and Z too, but are voltages.
        moves = in_three and not millivolts_per(units[i]) and not re.search(r"[mu]V\b", names[i])
        if kinds[i] is SignalKind.UNKNOWN and (moves or (on_scalp and _EEG_SITE.fullmatch(text))):
            kinds[i] = SignalKind.OTHER
    return kinds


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


def choose_lead(
    names: Sequence[str],
    units: Sequence[str],
    wanted: str | None,
    probes: Callable[[int], Iterable[Signal]] | None = None,
    kinds: Sequence[SignalKind] = (),
) -> tuple[int, list[str]]:
    """Return the index of the signal to analyse, and notes on the choice.

    Lead II is preferred, then the first other ECG lead, then a signal that may be one. `probes`
    gives stretches of a signal, by which a lead that was hardly ever connected is passed over.
    `kinds` says what each signal is, where a format tells more than names and units.
    """
    if not names:
        raise InputError("it holds no signals")
    kinds = kinds or kinds_of(names, units)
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
