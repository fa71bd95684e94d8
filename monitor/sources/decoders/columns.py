"""Working out from the first rows of a text stream which number is the ECG."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from monitor.sources.decoders.base import Format
from monitor.sources.rate_meter import in_range, round_rate
from replay.readers.choices import printable
from replay.readers.leads import SignalKind, find_lead, kind_of, kinds_of, listing, words
from replay.readers.lines import ParsedLine
from replay.readers.names import is_lead_off_name, is_time_name
from replay.recording import Signal
from replay.units import millivolts_per

MIN_ROWS = 24
_FLAT_ROWS = 240
_COUNTER_ROWS = 96
_HEADING = re.compile(r"\S+(?: (?:[(\[]\S+|[IV\d]+|[mu]V))?")

Key = str | int


@dataclass(frozen=True, slots=True)
class RowLayout:
    """Where things are in each row."""

    ecg: Key
    width: int
    """How many numbers without a label a whole row has."""
    flags: tuple[Key, ...]
    """Columns that are not 0 while a lead is off."""
    clock: Key | None
    """A time or count that is steady enough to show lost rows."""
    step: float
    format: Format


class Undecided(Enum):
    """Why rows give no layout."""

    TOO_FEW = auto()
    FLAT = auto()
    NOT_ECG = auto()


def find_layout(
    rows: Sequence[ParsedLine], banners: Sequence[str], lead: str | None, *, final: bool = False
) -> RowLayout | Undecided:
    """Return the layout of `rows`, which the lines of `banners` came before.

    With `final`, no more rows will come. Raises `InputError` if there is no column `lead`.
    """
    counts = Counter(key for row in rows for key in row.values)
    most = max(counts.values(), default=0)
    if most < (1 if final else MIN_ROWS):
        return Undecided.TOO_FEW
    usual = max(reversed(rows), key=lambda row: sum(counts[key] - most / 2 for key in row.values))
    keys = [key for key in dict.fromkeys([*usual.values, *counts]) if counts[key] > most / 2]
    names = dict(zip(keys, _names(keys, banners), strict=True))
    columns = {key: np.array([r.values[key] for r in rows if key in r.values]) for key in keys}
    flags = tuple(key for key in keys if is_lead_off_name(names[key]))
    steps = {key: step for key in keys if len(keys) > 1 and (step := _step(columns[key]))}
    rates = {key: _rate(step, names[key]) for key, step in steps.items()}
    if not final and any(most < (rate or _COUNTER_ROWS) for rate in rates.values()):
        return Undecided.TOO_FEW

    if lead is not None and list(names.values()) != [""]:
        ecg = keys[find_lead(list(names.values()), lead)]
    else:
        kinds = dict(zip(keys, kinds_of(list(names.values()), [""] * len(keys)), strict=True))
        candidates = [k for k in keys if k not in (*steps, *flags) and kinds[k] < SignalKind.OTHER]
        if not candidates:
            return Undecided.NOT_ECG
        # Constants that pin a plotter's scale, and flags, take no more than two values.
        flat = {key: len(np.unique(columns[key][1:])) <= 2 for key in candidates}
        ecg = min(candidates, key=lambda key: (kinds[key], flat[key]))
        if flat[ecg] and kinds[ecg] is SignalKind.UNKNOWN and len(candidates) > 1 and not final:
            return Undecided.FLAT if most >= _FLAT_ROWS else Undecided.TOO_FEW

    name = printable(names[ecg], 30)
    units = [row.units[ecg] for row in rows if ecg in row.units] or words(name).split()[1:][-1:]
    chosen = f"column {name or keys.index(ecg) + 1} among {listing(list(names.values()))}"
    clock = next((key for key in steps if _steady(columns[key], steps[key])), None)
    return RowLayout(
        ecg,
        sum(isinstance(key, int) for key in keys),
        flags,
        clock,
        0.0 if clock is None else steps[clock],
        Format(
            "text",
            tuple(round_rate(rate) for rate in rates.values() if rate)[:1],
            "by the device's time column",
            millivolts=millivolts_per(units[-1]) if units else None,
            lead=name,
            notes=(f"{chosen}; --lead chooses another",) if len(keys) > 1 else (),
        ),
    )


def _names(keys: Sequence[Key], banners: Sequence[str]) -> list[str]:
    """Return each column's label, or its name in a line of headings."""
    if all(isinstance(key, int) for key in keys):
        for line in reversed(banners):
            parted = re.split(r"[,;\t]", line.strip("#,; "))
            for names in (parted, line.strip("# ").split()):
                # Unless it names an ECG or a time, a line of as many words is just a banner.
                if len(names) == len(keys) and any(
                    kind_of(name) < SignalKind.UNKNOWN or is_time_name(name) for name in names
                ):
                    banner = len(keys) == 1 and (
                        kind_of(names[0]) is SignalKind.OTHER or not _HEADING.fullmatch(names[0])
                    )
                    return [""] if banner else [name.strip("\"': ") for name in names]
    return [key if isinstance(key, str) else "" for key in keys]


def _step(column: Signal) -> float | None:
    """Return by how much a column rises in each row, if it does so evenly."""
    column = column[1:][np.abs(column[1:]) < 1e20]  # the first row may be a fragment
    if len(column) < 4:
        return None
    if np.mean(np.diff(column) == 1) > 0.8:  # also a counter that wraps
        return 1.0
    lag = len(column) // 2
    slopes = (column[lag:] - column[:-lag]) / lag
    middle = float(np.median(slopes))
    close = np.abs(slopes - middle) < 0.2 * middle
    if close.mean() < 0.8 or np.mean(np.diff(column) >= 0) < 0.9:
        return None
    return float(slopes[close].mean())


def _rate(step: float, name: str) -> float | None:
    """Return the rate that a time column gives. Only one unit can give a possible rate."""
    if step == 1 and not is_time_name(name):
        return None
    return next((rate for unit in (1, 1e3, 1e6, 1e9) if in_range(rate := unit / step)), None)


def _steady(column: Signal, step: float) -> bool:
    with np.errstate(all="ignore"):
        rises = np.diff(column[1:])
        return bool(np.all((rises > 0) & (rises < 2 * step)))
