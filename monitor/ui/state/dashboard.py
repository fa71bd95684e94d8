"""What the user is looking at, and what each key does about it."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path

from monitor.analysis.waves import MedianBeat
from monitor.runtime.station import Acknowledge, EndStandby, Relearn, Station, printing
from monitor.runtime.station.alerts import AlertRow
from monitor.runtime.station.bed import BedState
from monitor.runtime.station.review import strip_at
from monitor.runtime.station.trace import TraceHistory
from monitor.runtime.station.words import alarm_wordings
from monitor.runtime.ward import Ward
from monitor.sources.base import Transport
from monitor.text import describe
from monitor.ui.state.history_list import HistoryList
from monitor.ui.state.reference import ReferenceLabels
from monitor.ui.state.sound import Sound
from monitor.ui.state.view import Review, View
from replay.errors import EcgmonError

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)

_NOTICE_S = 4.0
_SAVED_NOTICE_S = 20.0
_DIGITS_S = 0.7
_EPISODE_POSITION = 0.7
"""An episode is declared some seconds after it began, so its strip shows more of the past."""


class Page(Enum):
    """What fills the screen between the banner and the keys."""

    BED = auto()
    WARD = auto()
    HISTORY = auto()
    HELP = auto()


class FormKind(Enum):
    """What the operator is being asked for."""

    ADMIT = auto()
    DISCHARGE = auto()
    LIMITS = auto()
    STANDBY = auto()
    NOTE = auto()
    HANDOVER = auto()
    QUIT = auto()


class DashboardState:
    """How the dashboard looks at the ward's `Station`. Making one keeps the ward open."""

    def __init__(self, ward: Ward, clock: Callable[[], float] = time.monotonic) -> None:
        self.ward = ward
        self.station = Station.of(ward)
        self.station.clock, self.station.keeps_traces = clock, True
        self.form: FormKind | None = None
        self.history: HistoryList | None = None
        """While the history page is open."""
        self.saving: set[asyncio.Task[None]] = set()
        """The pages that are being written."""
        self._views: defaultdict[BedState | None, View] = defaultdict(View)
        self.sound = Sound()
        self.now = clock()
        """The time of the frame that is being drawn."""
        self.selected = 0
        self.columns = 1
        """Tiles in a row of the ward, as it was last drawn."""
        self.tiles = 1
        """Tiles on a page of the ward, as it was last drawn."""
        self.help_scroll = 0
        self.key_count = 0
        """How many keys have been pressed."""
        self._opened = False
        self._help_open = False
        self._notice = ("", 0.0)
        self._visited: set[AlertRow] = set()
        self._digit = (0, -1, 0.0)
        """The latest digit, the `key_count` at it, and its time."""
        self._reading: asyncio.Task[None] | None = None
        ward.stays_open = True

    @property
    def beds(self) -> list[BedState]:
        return self.station.beds

    @property
    def view(self) -> View:
        """How the user has chosen to look at the selected bed."""
        return self._views[self.bed]

    @property
    def is_bed_open(self) -> bool:
        """One bed has the screen, or will have it again when the history or the help closes."""
        return len(self.beds) == 1 or self._opened

    @property
    def watches_someone(self) -> bool:
        """A device or a sender is being monitored, so quitting must be confirmed."""
        return any(bed.source.live and not bed.ended for bed in self.beds)

    @property
    def bed(self) -> BedState | None:
        """The bed that is open, or selected in the ward."""
        return self.beds[self.selected] if self.beds else None

    @property
    def page(self) -> Page:
        """The ward is shown whenever there is not exactly one bed, until one is opened."""
        if self._help_open:
            return Page.HELP
        if self.history:
            return Page.HISTORY
        return Page.BED if self.is_bed_open else Page.WARD

    @property
    def notice(self) -> str:
        """The reply to the last key, for a few seconds."""
        text, until = self._notice
        return text if self.now < until else ""

    def advance(self) -> None:
        """Begin a frame."""
        self.now = self.station.clock()
        for bed in self.beds:
            bed.hold_while_paused(self.now)
        if self.history:
            self.history.advance(self.now)

    def on_screen(self) -> list[BedState]:
        """Return the beds that the page shows."""
        if self.page is Page.WARD:
            first = self.selected - self.selected % self.tiles
            return self.beds[first : first + self.tiles]
        return [self.beds[self.selected]] if self.page is Page.BED else []

    def median_beat(self, bed: BedState) -> MedianBeat | None:
        """Return the beat behind the intervals, unless the bed runs on without fresh vitals."""
        known = bed.paused or bed.ended or bed.vitals(self.now)
        return self.ward.median_beat(bed.name) if known else None

    def bell_due(self) -> bool:
        """Say whether the bell is due. Single beats and couplets are seen but not heard."""
        ringing = self.station.ringing()
        priority = ringing[0].priority if ringing else None
        new = [alert for alert in ringing if not alert.sounded]
        for alert in new:
            alert.sounded = True
        return self.sound.bell_due(self.now, priority, bool(new))

    def show_notice(self, text: str, seconds: float = _NOTICE_S) -> None:
        """Give the status line to a notice, for some seconds or until the next key."""
        self._notice = (text, self.now + seconds)

    def toggle_help(self) -> None:
        self._help_open, self.help_scroll = not self._help_open, 0

    def scroll_help(self, lines: int) -> None:
        self.help_scroll = max(0, self.help_scroll + lines)

    def select(self, steps: int) -> None:
        """Move the selection in the ward."""
        self.selected = max(0, min(self.selected + steps, len(self.beds) - 1))

    def cycle(self, steps: int) -> None:
        """Go to the next or the previous bed."""
        self.selected = (self.selected + steps) % len(self.beds)

    def open_bed(self) -> None:
        self._opened = True

    def close_bed(self, bed: BedState) -> None:
        self._opened, self.view.review = False, None

    def open_alarming(self) -> None:
        """Open the bed with the worst alarm. Further calls go through the other alarming beds."""
        worst: dict[BedState, AlertRow] = {}
        for bed, alert in self.station.current():
            worst.setdefault(bed, alert)
        if not worst:
            self.show_notice("No bed is alarming")
            return
        here = self.bed if self.page is Page.BED else None
        others = [bed for bed in worst if bed is not here] or list(worst)
        self._visited &= set(worst.values())
        if here is None or all(worst[bed] in self._visited for bed in others):
            self._visited.clear()
        bed = next(bed for bed in others if worst[bed] not in self._visited)
        self._visited.add(worst[bed])
        self.selected = self.beds.index(bed)
        self._opened, self._help_open, self.history = True, False, None

    def acknowledge(self, bed: BedState) -> None:
        """Acknowledge every alarm of one bed."""
        if all(alert.acknowledged for alert in bed.alerts.current()):
            elsewhere = any(not alert.acknowledged for _, alert in self.station.current())
            hint = "; n opens the next alarming bed" if elsewhere else ""
            self.show_notice(f"Nothing to acknowledge at {bed.name}{hint}")
            return
        self.station.execute(Acknowledge(bed.name))

    def open_form(self, kind: FormKind) -> None:
        self.form = kind

    def toggle_standby(self, bed: BedState) -> None:
        """End a standby, or ask how long one is to last."""
        if bed.standby:
            self.station.execute(EndStandby(bed.name))
        else:
            self.form = FormKind.STANDBY

    def toggle_history(self) -> None:
        """Close the history, or open it: for the open bed, or for the whole ward."""
        one = self.bed.name if self.bed and self.is_bed_open and len(self.beds) > 1 else None
        self.history = None if self.history else HistoryList(self.station, one)

    def print_strip(self, bed: BedState) -> None:
        """Save the strip that is on the screen, or else the selected bed's latest seconds."""
        review = self.view.review if self.page is Page.BED else None
        if self.history:
            strip = self.history.strip
        elif review is None:
            strip = strip_at(bed)
        else:
            strip = strip_at(bed, review.t, self.reviewed_history(bed))
            if review.alert and review.t == review.alert.t:
                strip = replace(strip, title=alarm_wordings(review.alert)[0])
        if strip is None:
            self.show_notice("There is no strip to print")
        else:
            self._save(f"{strip.bed}_strip", asyncio.to_thread(printing.strip_html, strip))

    def save_handover(self, bed: str | None, hours: float) -> None:
        printing.check_hours(hours)
        self._save(f"{bed or 'ward'}_handover", printing.handover_html(self.station, bed, hours))

    def _save(self, name: str, html: Awaitable[str]) -> None:
        """Write a page in the background: into the recording's folder, or the working directory."""

        async def save() -> None:
            try:
                folder = self.station.store.folder or Path()
                path = await asyncio.to_thread(printing.save_page, folder, name, await html)
            except (EcgmonError, OSError) as error:
                self.show_notice(f"Not saved: {describe(error)}", _SAVED_NOTICE_S)
            else:
                self.show_notice(f"Saved {path}", _SAVED_NOTICE_S)

        self.show_notice("Saving", _SAVED_NOTICE_S)
        task = asyncio.create_task(save())
        self.saving.add(task)
        task.add_done_callback(self.saving.discard)

    def relearn(self, bed: BedState) -> None:
        self.station.execute(Relearn(bed.name))
        self.show_notice("Learning the dominant beat again")

    def review(self, bed: BedState, alert: AlertRow, t: float | None = None) -> None:
        """Show the strip of an alert, at its latest occurrence unless `t` names another."""
        if alert.entry:  # It is from before a restart, so its ECG is in the recording.
            self.history = HistoryList(self.station, bed.name, alert.entry)
            return
        t = alert.t if t is None else t
        self.view.review = Review(t, 0.5 if alert.momentary else _EPISODE_POSITION, alert, t)
        self._opened = True

    def review_row(self, bed: BedState, row: int) -> None:
        """Show the strip of the alert in one row of the list."""
        rows = bed.alerts.rows()
        if row < len(rows):
            self.review(bed, rows[row])
        else:
            self.show_notice(f"There is no alert {row + 1}" if rows else "There are no alerts")

    def type_digit(self, bed: BedState, digit: int) -> None:
        """Show the strip of a row by its number. Two digits in quick succession are one number."""
        first, keys, when = self._digit
        number = 10 * first + digit
        follows = keys == self.key_count - 1 and self.now - when < _DIGITS_S
        if follows and number <= len(bed.alerts.rows()):
            self.review_row(bed, number - 1)
        elif digit:
            self._digit = digit, self.key_count, self.now
            self.review_row(bed, digit - 1)

    def step_row(self, bed: BedState, steps: int) -> None:
        """Move through the list, starting from its top."""
        rows, current = bed.alerts.rows(), self.view.review and self.view.review.alert
        row = rows.index(current) + steps if current in rows else 0
        self.review_row(bed, max(0, min(row, len(rows) - 1)))

    def step_occurrence(self, bed: BedState, steps: int) -> None:
        """Move through the alerts that one row groups."""
        review = self.view.review
        if review is not None and review.alert is not None:
            times = list(review.alert.times)
            place = times.index(review.mark) + steps if review.mark in times else 0
            self.review(bed, review.alert, times[max(0, min(place, len(times) - 1))])

    def toggle_freeze(self, bed: BedState) -> None:
        self.view.review = None if self.view.review else Review(bed.history.newest, 1.0)
        self._opened = True

    def toggle_beat_detail(self, bed: BedState) -> None:
        view = self.view
        view.beat_detail, view.review = view.review is not None or not view.beat_detail, None
        view.stages = False

    def scroll(self, bed: BedState, seconds: float) -> None:
        """Move the held strip, freezing first if need be."""
        if self.view.review is None:
            self.toggle_freeze(bed)
        assert self.view.review is not None
        review, history = self.view.review, self.reviewed_history(bed)
        earliest = min(history.oldest + review.place * review.span, review.t)
        latest = max(history.newest - (1 - review.place) * review.span, review.t)
        review.t = max(earliest, min(review.t + seconds, latest))

    def toggle_reference(self, bed: BedState) -> None:
        """Show or hide the labels that came with the record."""
        if self.view.reference is not None:
            self.view.reference = None
        elif bed.transport is not None and (self._reading is None or self._reading.done()):
            self.show_notice("Reading the reference labels")
            self._reading = asyncio.create_task(self._read_reference(bed, bed.transport))

    async def _read_reference(self, bed: BedState, transport: Transport) -> None:
        try:
            reference = await asyncio.to_thread(ReferenceLabels, transport)
        except Exception as error:
            self.show_notice(describe(error))
        else:
            self._views[bed].reference = reference or None
            self.show_notice("" if reference else "This recording has no reference labels")

    def toggle_pause(self, bed: BedState) -> None:
        assert bed.transport is not None
        bed.transport.paused = not bed.transport.paused

    def play_again(self, bed: BedState) -> None:
        self.ward.play_again(bed.name)
        self.view.review = None

    def change_speed(self, bed: BedState, steps: int) -> None:
        assert bed.transport is not None
        speed = bed.transport.speed or float("inf")
        if steps > 0:
            speed = next((s for s in SPEEDS if s > speed), bed.transport.speed)
        else:
            speed = next((s for s in reversed(SPEEDS) if s < speed), speed)
        bed.transport.speed = speed

    def seek(self, bed: BedState, seconds: float) -> None:
        """Jump in a replay, stopping short of its end. Once it has ended, move the held strip."""
        assert bed.transport is not None
        if bed.ended:
            self.scroll(bed, seconds)
            self.show_notice("The replay has ended; this looks back through what was played")
            return
        recording, position = bed.transport.recording, bed.transport.position
        target = max(0.0, position + seconds)
        if recording.length is not None and seconds > 0:
            target = max(position, min(target, recording.length / recording.info.fs - 10))
        bed.transport.seek(target)
        self.view.review = None

    def reviewed_history(self, bed: BedState) -> TraceHistory:
        """Return the signal that the held strip shows: an old alert has a clip of its own."""
        alert = self.view.review and self.view.review.alert
        return (alert and alert.clip) or bed.history
