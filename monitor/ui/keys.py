"""Every key, in one table from which the footer and the help page are made."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from monitor.runtime.station.bed import BedState
from monitor.ui.state import chosen_beat
from monitor.ui.state.dashboard import DashboardState as State
from monitor.ui.state.dashboard import FormKind, Page
from monitor.ui.state.history_list import HistoryList
from monitor.ui.state.view import View

Action = Callable[[State], None]


@dataclass(frozen=True, slots=True)
class Keys:
    """Keys that belong together."""

    label: str
    help: str
    when: Callable[[State], bool]
    actions: Mapping[str, Action]
    """By Textual's name for the key. Empty where the app itself acts."""
    hint: str = ""
    """The word in the footer, if it is to be there."""
    rank: int = 0
    """A narrow footer keeps the lowest ranks."""


def _always(state: State) -> bool:
    return True


def _on_help_page(state: State) -> bool:
    return state.page is Page.HELP


def _on_history_page(state: State) -> bool:
    return state.page is Page.HISTORY


def _at_bed(state: State) -> bool:
    return state.page in (Page.BED, Page.WARD) and state.bed is not None


def _can_print(state: State) -> bool:
    return _at_bed(state) or _on_history_page(state)


def _monitored(state: State) -> bool:
    return _at_bed(state) and state.bed is not None and not state.bed.ended


def _occupied(state: State) -> bool:
    return _monitored(state) and state.bed is not None and bool(state.bed.settings.patient)


def _several(state: State) -> bool:
    return len(state.beds) > 1 and _at_bed(state)


def _ward(state: State) -> bool:
    return state.page is Page.WARD and state.bed is not None


def _bed(test: Callable[[BedState], object] = bool) -> Callable[[State], bool]:
    return lambda state: state.page is Page.BED and state.bed is not None and bool(test(state.bed))


def _viewing(test: Callable[[View], object]) -> Callable[[State], bool]:
    return lambda state: state.page is Page.BED and bool(test(state.view))


_live = _viewing(lambda view: view.review is None)
_reviewing = _viewing(lambda view: view.review)
_detail = _viewing(lambda view: view.review is None and view.beat_detail)
_stages = _viewing(lambda view: view.stages)
_live_stages = _viewing(lambda view: view.review is None and view.stages)
_grouped = _viewing(
    lambda view: not view.stages and (r := view.review) and r.alert and len(r.alert.times) > 1
)
_replay = _bed(lambda bed: bed.transport)
_playing = _bed(lambda bed: bed.transport and not bed.ended)


def _can_play_again(state: State) -> bool:
    return _bed(lambda bed: state.ward.can_play_again(bed.name))(state)


def _on_bed(act: Callable[..., object], *arguments: object) -> Action:
    """Return an action that calls a method of `State` with the current bed."""

    def action(state: State) -> None:
        act(state, state.bed, *arguments)

    return action


def _form(kind: FormKind) -> Action:
    return lambda state: state.open_form(kind)


def _on_list(act: Callable[..., object], *arguments: object) -> Action:
    """Return an action that calls a method of the open `HistoryList`."""

    def action(state: State) -> None:
        act(state.history, *arguments)

    return action


def _zoom(steps: int) -> Action:
    return lambda state: state.view.change_zoom(steps)


def _scale(steps: int) -> Action:
    return lambda state: state.view.change_scale(steps)


# fmt: off
KEYS: Mapping[str, tuple[Keys, ...]] = {
    "Alarms": (
        Keys("a", "Acknowledge bed's alarms",
            lambda state: state.bed is not None and not _on_history_page(state),
            {"a": _on_bed(State.acknowledge)}, "Ack", 1),
        Keys("m", "Pause the sound for 2 min", _always,
            {"m": lambda state: state.sound.toggle_pause(state.now)}, "Mute", 2),
    ),
    "Patient": (
        Keys("N", "Add a note", _at_bed, {"N": _form(FormKind.NOTE)}, "Note", 5),
        Keys("L", "Change limits or profile", _monitored,
            {"L": _form(FormKind.LIMITS)}, "Limits", 5),
        Keys("S", "Start or end standby", _monitored,
            {"S": _on_bed(State.toggle_standby)}, "Standby", 6),
        Keys("A", "Admit a patient", _monitored, {"A": _form(FormKind.ADMIT)}, "Admit", 9),
        Keys("D", "Discharge the patient", _occupied,
            {"D": _form(FormKind.DISCHARGE)}, "Discharge", 11),
    ),
    "History": (
        Keys("H", "Episodes, notes and changes", _at_bed,
            {"H": State.toggle_history}, "History", 4),
        Keys("Esc", "", _on_history_page,
            dict.fromkeys(("escape", "H"), State.toggle_history), "Back", 1),
        Keys("↑↓", "", _on_history_page,
            {"up": _on_list(HistoryList.select, -1), "down": _on_list(HistoryList.select, 1),
             "pageup": _on_list(HistoryList.select, -10),
             "pagedown": _on_list(HistoryList.select, 10)}, "Select", 3),
        Keys("←→", "", _on_history_page,
            {"left": _on_list(HistoryList.scroll, -1),
             "right": _on_list(HistoryList.scroll, 1)}, "Scroll", 6),
        Keys("b", "Filter it by bed", _on_history_page,
            {"b": _on_list(HistoryList.next_bed)}, "Bed", 2),
        Keys("f", "Filter it by priority", _on_history_page,
            {"f": _on_list(HistoryList.next_priority)}, "Priority", 2),
        Keys("p", "Save the strip for printing", _can_print,
            {"p": _on_bed(State.print_strip)}, "Print", 7),
        Keys("P", "Save a handover report", _can_print,
            {"P": _form(FormKind.HANDOVER)}, "Handover", 10),
    ),
    "Review": (
        Keys("Enter", "Show the top alert's strip", _live,
            {"enter": _on_bed(State.review_row, 0)}, "Review", 2),
        Keys("1-99", "Show that alert's strip", _bed(),
            {str(digit): _on_bed(State.type_digit, digit) for digit in range(10)}),
        Keys("↑↓", "Step through the alerts", _bed(),
            {"up": _on_bed(State.step_row, -1), "down": _on_bed(State.step_row, 1)}, "Alerts", 4),
        Keys(", .", "Step within a group", _grouped,
            {"comma": _on_bed(State.step_occurrence, -1),
             "full_stop": _on_bed(State.step_occurrence, 1)}, "In group", 4),
        Keys("f", "Freeze, or go live", _bed(),
            {"f": _on_bed(State.toggle_freeze)}, "Freeze", 5),
        Keys("←→", "Scroll by 1 s", _bed(),
            {"left": _on_bed(State.scroll, -1), "right": _on_bed(State.scroll, 1)}, "Scroll", 6),
        Keys("PgUp PgDn", "Scroll by 30 s", _bed(),
            {"pageup": _on_bed(State.scroll, -30), "pagedown": _on_bed(State.scroll, 30)}),
        Keys("Home End", "Oldest, newest signal", _bed(),
            {"home": _on_bed(State.scroll, -math.inf), "end": _on_bed(State.scroll, math.inf)}),
        Keys("Esc", "Close the strip", _reviewing,
            {"escape": _on_bed(State.toggle_freeze)}, "Live", 1),
    ),
    "Trace": (
        Keys("i", "Enlarge the measured beat", _bed(),
            {"i": _on_bed(State.toggle_beat_detail)}, "Beat", 4),
        Keys("Esc", "", _detail, {"escape": _on_bed(State.toggle_beat_detail)}, "Close", 1),
        Keys("s", "Show how beats are found", _bed(),
            {"s": lambda state: state.view.toggle_stages()}, "Stages", 6),
        Keys(", .", "Choose a beat in the stages", _stages,
            {"comma": _on_bed(chosen_beat.step, -1),
             "full_stop": _on_bed(chosen_beat.step, 1)}, "Choose beat", 2),
        Keys("Esc", "", _live_stages,
            {"escape": lambda state: state.view.toggle_stages()}, "Close", 1),
        Keys("+ -", "Larger, smaller", _bed(),
            {"plus": _zoom(1), "equals_sign": _zoom(1), "minus": _zoom(-1)}, "Gain", 8),
        Keys("[ ]", "More seconds, fewer seconds", _bed(),
            {"left_square_bracket": _scale(1), "right_square_bracket": _scale(-1)}, "Time", 9),
        Keys("g", "Automatic gain and time", _bed(),
            {"g": lambda state: state.view.reset_scales()}),
        Keys("w", "Sweep or scroll", _bed(),
            {"w": lambda state: state.view.toggle_sweep()}),
        Keys("l", "Relearn the dominant beat", _bed(lambda bed: not bed.ended),
            {"l": _on_bed(State.relearn)}, "Relearn", 12),
    ),
    "Replay": (
        Keys("Space", "Pause, play, or play again", _playing,
            {"space": _on_bed(State.toggle_pause)}, "Pause", 7),
        Keys("Space", "", _can_play_again,
            {"space": _on_bed(State.play_again)},
            "Play again", 3),
        Keys("< >", "Slower, faster", _playing,
            {"less_than_sign": _on_bed(State.change_speed, -1),
             "greater_than_sign": _on_bed(State.change_speed, 1)}, "Speed", 10),
        Keys("j k", "Seek back, forward by 10 s", _replay,
            {"j": _on_bed(State.seek, -10), "k": _on_bed(State.seek, 10)}, "Seek", 10),
        Keys("J K", "Seek by 2 minutes", _replay,
            {"J": _on_bed(State.seek, -120), "K": _on_bed(State.seek, 120)}),
        Keys("r", "Reference labels", _bed(lambda bed: bed.transport and not bed.simulated),
            {"r": _on_bed(State.toggle_reference)}, "Reference", 11),
    ),
    "Ward": (
        Keys("Enter", "Open the selected bed", _ward, {"enter": State.open_bed}, "Open", 1),
        Keys("←↑↓→", "Select a bed", _ward,
            {"left": lambda state: state.select(-1), "right": lambda state: state.select(1),
             "up": lambda state: state.select(-state.columns),
             "down": lambda state: state.select(state.columns)}, "Select", 4),
        Keys("PgUp PgDn", "Turn the page", _ward,
            {"pageup": lambda state: state.select(-state.tiles),
             "pagedown": lambda state: state.select(state.tiles)}),
        Keys("n", "Open the next alarming bed",
            lambda state: _several(state) or _on_history_page(state),
            {"n": State.open_alarming}, "Alarming", 3),
        Keys("Tab", "Next bed", _several,
            {"tab": lambda state: state.cycle(1), "shift+tab": lambda state: state.cycle(-1)}),
        Keys("Esc", "Back to the ward",
            lambda state: _several(state) and _live(state)
                and not (_detail(state) or _stages(state)),
            {"escape": _on_bed(State.close_bed)}, "Ward", 1),
    ),
    "Screen": (
        Keys("↑↓", "", _on_help_page,
            {"up": lambda state: state.scroll_help(-1), "down": lambda state: state.scroll_help(1),
             "pageup": lambda state: state.scroll_help(-10),
             "pagedown": lambda state: state.scroll_help(10)}, "Scroll", 3),
        Keys("Esc", "", _on_help_page, {"escape": State.toggle_help}, "Back", 1),
        Keys("t", "Dark or light", _always, {}),
        Keys("?", "This help", _always,
            dict.fromkeys(("question_mark", "h", "f1"), State.toggle_help), "Help"),
        Keys("q", "Quit; Ctrl-C does not ask", _always, {}, "Quit"),
    ),
}
"""By the heading under which the help page lists them."""
# fmt: on


_FORM_KEYS = tuple(
    Keys(label, "", _always, {}, hint)
    for label, hint in (("Enter", "Confirm"), ("Tab", "Next"), ("Esc", "Cancel"))
)
"""The form itself acts on these."""


def available(state: State) -> list[Keys]:
    """Return the keys that do something now."""
    if state.form:
        return list(_FORM_KEYS)
    return [key for group in KEYS.values() for key in group if key.when(state)]


def action_for(state: State, name: str) -> Action | None:
    """Return what the key of that name does now, which may be to say why it does nothing."""
    action = next((key.actions[name] for key in available(state) if name in key.actions), None)
    if action is None and (reason := _why_unavailable(state, name)):
        return lambda state: state.show_notice(reason)
    return action


def _why_unavailable(state: State, name: str) -> str:
    groups = {title for title, keys in KEYS.items() if any(name in key.actions for key in keys)}
    if state.bed is None or _on_help_page(state) or name == "escape":
        return ""
    if state.page is Page.HISTORY:
        return "Close the history first, with Esc" if groups else ""
    if "Patient" in groups:
        return "Monitoring has ended at this bed" if state.bed.ended else "No patient is admitted"
    if state.page is Page.WARD:
        return "Open a bed first, with Enter" if groups & {"Review", "Trace", "Replay"} else ""
    if name in ("comma", "full_stop"):
        return "Open the stages with s, or the strip of an alert that has repeats"
    if not groups & {"Trace", "Replay"}:
        return ""
    if state.bed.transport is None:
        return "This bed is not a replay" if "Replay" in groups else "The source has ended"
    return "A simulated patient has no reference labels" if name == "r" else "The replay has ended"
