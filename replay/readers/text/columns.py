"""Deciding which column of a table is the ECG, and which tells the time."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replay.errors import InputError
from replay.readers.choices import printable
from replay.readers.leads import Kind, find_lead, kind_of, listing, words
from replay.readers.text.cells import clock_time, is_value, number, thousands_separator
from replay.readers.text.names import is_time_name, seconds_per, split_unit
from replay.readers.text.table import Table
from replay.recording import Signal
from replay.units import parse_unit

_LEAD_OFF = re.compile(r"(?:ecg )?(?:leads? ?off|lo)(?: (?:plus|minus|pos|neg|p|n|m|\d))?")
_STREAM_NAME = re.compile(r"|(?:\w+ )?(?:source|type|sensor|channel|signal|stream|lead|name)")
_CHANNEL_NAME = re.compile(r"(?:ch|chan|channel|lead|sensor)(?: (?:id|no|nr|number|index))?")
_CELL_UNIT = re.compile(r"\d ?([mu\xb5\u03bc]?V)$")
_RATE_NAME = re.compile(r"(?:fs|sampl\w* ?(?:rate|freq\w*))(?: hz)?")


class BackwardsError(InputError):
    """A table has its newest row first."""


class Column:
    """One column, as the first rows show it."""

    def __init__(self, index: int, name: str, unit: str, cells: list[str]) -> None:
        self.index, self.name, self.cells = index, name, cells
        bare, named_unit = split_unit(name)
        unit = unit.strip("()[] ")
        self.unit = split_unit(f"[{unit}]")[1] or named_unit or _unit_in(cells)
        self.lead = printable(bare)
        self.kind = kind_of(bare, unit)
        self.seconds = seconds_per(unit) or seconds_per(name)
        """The seconds in the unit of time that the header gives."""
        self.is_clock_text = sum(":" in cell for cell in cells) > sum(map(bool, cells)) / 2
        self.grouping = "" if self.is_clock_text else thousands_separator(cells)
        self.values = np.array([self.parse(cell) for cell in cells])
        self._known = self.values[~np.isnan(self.values)]
        self.is_numeric = len(self._known) >= max(2, 0.2 * sum(map(bool, cells)))

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({printable(self.name)})" if self.name else "")

    def parse(self, cell: str) -> float:
        """Return the value of one of this column's cells, or NaN."""
        return clock_time(cell) if self.is_clock_text else number(cell, self.grouping)

    def read(self, row: list[str]) -> float:
        """Return this column's value in a row, or NaN."""
        return self.parse(row[self.index])

    @cached_property
    def steps(self) -> Signal:
        return np.asarray(np.diff(self._known))

    @cached_property
    def rises(self) -> bool:
        """It goes up and hardly ever down, as only a time or a count does."""
        up, down = int(np.sum(self.steps > 0)), int(np.sum(self.steps < 0))
        named = self.is_clock_text or is_time_name(self.name)
        return up > 0 and down <= 0.1 * up + 1 if named else up >= 8 and down <= 0.02 * up + 1

    @cached_property
    def counts(self) -> bool:
        """It numbers the rows, perhaps starting again and again."""
        if self.is_clock_text or not len(self.steps):
            return False
        wraps = np.sum(self.steps < -6) > 1 and not is_time_name(self.name)
        ones = np.mean(self.steps[self.steps >= 0] == 1) if np.any(self.steps >= 0) else 0
        twos = wraps and np.mean(self.steps == 2) > 0.85
        whole = np.all(self._known == np.round(self._known))
        # A millisecond clock near 1000 Hz also steps by 1, but now and then by 0 or 2.
        drifts = np.sum((self.steps == 0) | (self.steps == 2)) > 0.002 * len(self.steps) + 1
        return bool(whole and (twos or (ones > 0.9 and (wraps or (self.rises and not drifts)))))

    @property
    def is_time(self) -> bool:
        """It is not a signal, whether or not it can serve as the clock."""
        named = is_time_name(self.name) and self.kind > Kind.ECG and not self.unit
        return self.is_clock_text or named or self.rises or self.counts

    @property
    def may_be_clock(self) -> bool:
        """A heart rate or a temperature may rise steadily too, but its name gives it away."""
        timed = self.is_clock_text or self.seconds or is_time_name(self.name)
        return self.counts or (self.rises and bool(timed or self.kind is not Kind.OTHER))

    @property
    def varies(self) -> bool:
        """It moves as a waveform does, unlike a flag, a rate or an unused input."""
        return len(np.unique(self._known)) > 8 and float(np.mean(self.steps != 0)) > 0.05

    @property
    def spikiness(self) -> float:
        """How far the steepest slopes stand out, both up and down as only those of a QRS do."""
        slopes = self._known[4:] - self._known[:-4]
        if not len(slopes):
            return 0.0
        down, up = np.percentile(slopes, [0.7, 99.3])
        return float(min(up, -down) / (np.mean(np.abs(slopes)) + 1e-300))


class SplitClock(Column):
    """A time whose whole seconds and their fraction have a column each."""

    def __init__(self, whole: Column, fraction: Column, per_second: float) -> None:
        self._whole, self._fraction, self._per_second = whole, fraction, per_second
        times = whole.values + fraction.values / per_second
        super().__init__(whole.index, "time", "s", [str(time) for time in times.tolist()])

    def __str__(self) -> str:
        return f"{self._whole} and {self._fraction}"

    def read(self, row: list[str]) -> float:
        return self._whole.read(row) + self._fraction.read(row) / self._per_second


def _split_clock(columns: list[Column]) -> list[Column]:
    """Find a column of ms, us or ns that starts again just when another's seconds step."""
    for fraction in (column for column in columns if column.rises):
        top, falls = np.nanmax(fraction.values), np.diff(fraction.values) < 0
        per_second = next((n for n in (1e3, 1e6, 1e9) if 0.9 * n < top < n), None)
        if per_second is None or not falls.any():
            continue
        for whole in columns:
            steps = np.nan_to_num(np.diff(whole.values))
            by_one = steps % 60 == 1
            named = whole.is_clock_text or is_time_name(whole.name) or not whole.name
            if named and by_one[falls].mean() > 0.7 and np.mean(steps[~falls] == 0) > 0.995:
                return [SplitClock(whole, fraction, per_second)]
    return []


def _unit_in(cells: list[str]) -> str | None:
    """Return the unit that is written after every value."""
    units = {match[1] if (match := _CELL_UNIT.search(cell)) else "" for cell in cells[:50] if cell}
    return parse_unit(units.pop()) if len(units) == 1 else None


@dataclass(frozen=True, slots=True)
class Selection:
    """The parts of a table that are read."""

    signal: Column
    clocks: list[Column]
    """The columns that may tell the time, best first."""
    lead: str
    notes: list[str]
    packed: int = 0
    """A row holds a run of samples from `signal` on, and then this many other cells less one."""
    stream: tuple[int, str] | None = None
    """Only rows with these words in this column are samples."""
    sparse: bool = False
    """A row with no value in `signal` belongs to another signal, and is not a lost sample."""
    lead_off: tuple[int, ...] = ()
    rate: float | None = None
    """The rate that a column states."""


def select(table: Table, wanted: str | None) -> Selection:
    """Choose the ECG among a table's columns, or take the one that ``--lead`` names."""
    names = table.names
    stream, notes = _stream(table, names, wanted)
    rows = [
        row
        for row in table.rows
        if not stream or (stream[0] < len(row) and words(row[stream[0]]) == stream[1])
    ]
    if stream and wanted and words(wanted) == stream[1]:
        wanted = None
    columns = [
        Column(i, name, unit, [row[i] if i < len(row) else "" for row in rows])
        for i, (name, unit) in enumerate(zip(names, table.units, strict=True))
    ]
    numeric = [column for column in columns if column.is_numeric]
    signals = [column for column in numeric if not column.is_time]
    if not signals:
        # A ramp, or too few rows to tell.
        signals = [c for c in numeric if not c.is_clock_text and not is_time_name(c.name)][-1:]
        if len(columns) > 1 and signals and signals[0].counts and signals[0].kind > Kind.ECG:
            signals = []
    run = _packed_run(signals) if wanted is None else []
    if run:
        signal = run[0]
        notes.append(f"each row holds a run of samples, from {signal} on")
    elif wanted is not None:
        signal = columns[find_lead(names, wanted)]
        if not signal.is_numeric or signal.is_clock_text:
            raise InputError(f"{signal}, which --lead names, holds no numbers")
        notes.append(f"{signal}, from --lead")
    else:
        signal = _best_signal(signals, names)
        others = [c for c in signals if c is not signal and c.kind is not Kind.OTHER and c.varies]
        choice = f" among {listing(names)}; --lead chooses another" if others else ""
        notes.append(f"{signal}{choice}")
    clocks = [c for c in numeric if c is not signal and c.may_be_clock]
    clocks = [c for c in clocks if not _times_another(c, signal, clocks)]
    _refuse_odd_tables(signal, numeric, clocks)
    rates = [c.values[0] for c in numeric if _RATE_NAME.fullmatch(words(c.name))]
    return Selection(
        signal,
        _split_clock([c for c in numeric if c is not signal]) + sorted(clocks, key=_clock_rank),
        "" if run else signal.lead,
        notes,
        packed=len(columns) - run[-1].index if run else 0,
        stream=stream,
        sparse=_is_sparse(signal, columns),
        lead_off=tuple(c.index for c in numeric if c is not signal and _flags_lead_off(c)),
        rate=float(rates[0]) if rates and rates[0] > 0 else None,
    )


def _stream(
    table: Table, names: list[str], wanted: str | None
) -> tuple[tuple[int, str] | None, list[str]]:
    """Find a column that says which signal each row belongs to."""
    for index, name in enumerate(names[:16]):
        cells = table.column(index)
        kept = Counter(cells)
        if len(kept) > 32:
            continue
        numbered = _CHANNEL_NAME.fullmatch(words(name)) and _take_turns(cells)
        if not numbered and sum(kept[c] for c in kept if not c or is_value(c)) > 0.1 * len(cells):
            continue
        counts = Counter(words(cell) for cell in cells)
        kinds = {label: kind_of(label) for label, _ in counts.most_common()}
        best = min(kinds, key=lambda label: kinds[label])
        leads = sum(kind <= Kind.ECG for kind in kinds.values())
        if wanted is not None and words(wanted) in counts:
            best = words(wanted)
        elif not (
            numbered
            or re.search("e[ck]g", best)
            or leads == len(kinds) > 1
            or (len(kinds) > 1 and name and _STREAM_NAME.fullmatch(words(name)))
            or (not name and Kind.OTHER in kinds.values() and counts[best] > len(cells) / 2)
        ):
            continue
        elif kinds[best] is Kind.OTHER:
            raise InputError(f"this is not an ECG waveform: its rows hold {listing(list(kinds))}")
        others = [label for label in kinds if label != best]
        chosen = f"{name} {best}" if is_value(best) else best
        note = f"only the rows of {printable(chosen)}, not {printable(', '.join(others))}"
        return (index, best), [note] if others else []
    return None, []


def _take_turns(cells: list[str]) -> bool:
    """Tell whether a column goes round the same few values, a row each."""
    turn = len(set(cells))
    return turn > 1 and sum(map(str.__eq__, cells, cells[turn:])) > 0.9 * len(cells)


def _best_signal(signals: list[Column], names: list[str]) -> Column:
    usable = [column for column in signals if column.kind is not Kind.OTHER]
    usable = usable or [column for column in signals if _is_misnamed(column)]
    if not usable:
        raise InputError(
            f"this is not an ECG waveform: none of its columns ({listing(names)}) holds one; "
            "if one does, name it with --lead"
        )
    named = [column for column in usable if column.kind <= Kind.ECG]
    if named:
        return min(named, key=lambda column: (not column.varies, column.kind))
    return max(usable, key=lambda c: (c.varies, bool(parse_unit(c.unit or "")), c.spikiness))


def _is_misnamed(column: Column) -> bool:
    """Many sketches call the waveform a heart rate. Its values give it away."""
    named = re.fullmatch(r"hr|heart ?rate(?: raw| value| signal)?", words(column.name))
    return bool(named and column.varies and np.mean(np.abs(column.values - 125) > 125) > 0.3)


def _packed_run(signals: list[Column]) -> list[Column]:
    """Return the columns along which the signal runs, where a row holds a packet of samples."""
    run = [column for column in signals if column.varies and column.kind is not Kind.OTHER]
    if len(run) >= 4 and run[-1].index - run[0].index == len(run) - 1:
        grid = np.column_stack([column.values for column in run])
        flat = grid.ravel()
        along, down, over = (
            float(np.mean(np.abs(steps[~np.isnan(steps)]))) if np.isfinite(steps).any() else np.inf
            for steps in (np.diff(flat), np.diff(grid, axis=0), grid[1:, 0] - grid[:-1, -1])
        )
        if along < 0.8 * down and over < 3 * along:
            return run
    if len(run) > 64 and not any(column.name for column in run):
        raise InputError(
            f"its rows of {len(run)} numbers do not join into one waveform; if its columns are "
            "signals, choose one with --lead"
        )
    return []


def _times_another(clock: Column, signal: Column, clocks: list[Column]) -> bool:
    """Where each signal follows a time column of its own, tell those of the signals before."""
    name = re.sub(r"[\d\W_]", "", clock.name)
    return is_time_name(clock.name) and any(
        clock.index + 1 < later.index < signal.index and re.sub(r"[\d\W_]", "", later.name) == name
        for later in clocks
    )


def _clock_rank(column: Column) -> tuple[bool, bool, bool, bool]:
    """Prefer a time to a count, a stamp for each row to one for many, and a stated unit."""
    is_count = column.counts and not (column.seconds and is_time_name(column.name))
    coarse = float(np.mean(column.steps > 0)) < 0.9
    return (
        is_count,
        not (is_time_name(column.name) or column.is_clock_text),
        coarse,
        not column.seconds,
    )


def _refuse_odd_tables(signal: Column, numeric: list[Column], clocks: list[Column]) -> None:
    for column in numeric:
        named = column.is_clock_text or is_time_name(column.name)
        falls = np.sum(column.steps < 0) > 10 * np.sum(column.steps > 0) + 8
        if named and falls and column is not signal and not clocks:
            raise BackwardsError(
                f"the times in {column} run backwards; sort the rows, oldest first"
            )
    for clock in clocks:
        with np.errstate(all="ignore"):
            ratios = [np.diff(clock.values) / v for v in (signal.values[1:], signal.values[:-1])]
        for ratio in ratios:
            for unit in (1e-3, 1.0, 1e3):
                if signal.varies and np.mean(np.abs(ratio / unit - 1) < 0.004) > 0.8:
                    raise InputError(
                        f"this is not an ECG waveform: {signal} holds the intervals between "
                        f"the times in {clock}"
                    )


def _is_sparse(signal: Column, columns: list[Column]) -> bool:
    blank = np.array([not cell for cell in signal.cells])
    if not blank.any():
        return False
    filled = (np.array([bool(cell) for cell in column.cells]) for column in columns)
    return any(f[blank].mean() > 0.3 and f[~blank].mean() < 0.01 for f in filled) or bool(
        # A slower signal in a table of faster ones has single values between blanks.
        blank.mean() >= 0.45 and np.mean(blank[1:] | blank[:-1]) > 0.99
    )


def _flags_lead_off(column: Column) -> bool:
    if not _LEAD_OFF.fullmatch(words(column.name)):
        return False
    return bool(np.any(column.values == 0)) and not np.any(column.values > 1)
