"""Every key, in one table from which the footer and the help page are made."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from monitor.ui.state.bed import BedState
from monitor.ui.state.dashboard import DashboardState as State
from monitor.ui.state.dashboard import Page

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


def _several(state: State) -> bool:
    return len(state.beds.all) > 1 and not _on_help_page(state)


def _ward(state: State) -> bool:
    return state.page is Page.WARD and state.bed is not None


def _bed(test: Callable[[BedState], object] = bool) -> Callable[[State], bool]:
    return lambda state: state.page is Page.BED and state.bed is not None and bool(test(state.bed))


_live = _bed(lambda bed: bed.view.review is None)
_reviewing = _bed(lambda bed: bed.view.review)
_detail = _bed(lambda bed: bed.view.review is None and bed.view.beat_detail)
_grouped = _bed(lambda bed: (r := bed.view.review) and r.alert and len(r.alert.times) > 1)
_replay = _bed(lambda bed: bed.transport)
_playing = _bed(lambda bed: bed.transport and not bed.ended)


def _can_play_again(state: State) -> bool:
    return _bed(lambda bed: state.ward.can_play_again(bed.name))(state)


def _on_bed(act: Callable[..., object], *arguments: object) -> Action:
    """Return an action that calls a method of `State` with the current bed."""

    def action(state: State) -> None:
        act(state, state.bed, *arguments)

    return action


def _zoom(steps: int) -> Action:
    return _on_bed(lambda _, bed: bed.view.change_zoom(steps))


def _scale(steps: int) -> Action:
    return _on_bed(lambda _, bed: bed.view.change_scale(steps))


# fmt: off
KEYS: Mapping[str, tuple[Keys, ...]] = {
    "Alarms": (
        Keys("a", "Acknowledge bed's alarms", lambda state: state.bed is not None,
            {"a": _on_bed(State.acknowledge)}, "Ack", 1),
        Keys("m", "Pause the sound for 2 min", _always,
            {"m": lambda state: state.sound.toggle_pause(state.now)}, "Mute", 2),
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
        Keys("+ -", "Larger, smaller", _bed(),
            {"plus": _zoom(1), "equals_sign": _zoom(1), "minus": _zoom(-1)}, "Gain", 8),
        Keys("[ ]", "More seconds, fewer seconds", _bed(),
            {"left_square_bracket": _scale(1), "right_square_bracket": _scale(-1)}, "Time", 9),
        Keys("g", "Automatic gain and time", _bed(),
            {"g": _on_bed(lambda _, bed: bed.view.reset_scales())}),
        Keys("w", "Sweep or scroll", _bed(),
            {"w": _on_bed(lambda _, bed: bed.view.toggle_sweep())}),
        Keys("l", "Relearn the dominant beat", _bed(lambda bed: not bed.ended),
            {"l": _on_bed(State.relearn)}, "Relearn", 12),
    ),
    "Replay": (
        Keys("Space", "Pause, play, or play again", _playing,
            {"space": _on_bed(State.toggle_pause)}, "Pause", 7),
        Keys("Space", "", _can_play_again,
            {"space": _on_bed(lambda state, bed: state.ward.play_again(bed.name))},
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
        Keys("n", "Open the next alarming bed", _several,
            {"n": State.open_alarming}, "Alarming", 3),
        Keys("Tab", "Next bed", _several,
            {"tab": lambda state: state.cycle(1), "shift+tab": lambda state: state.cycle(-1)}),
        Keys("Esc", "Back to the ward",
            lambda state: _several(state) and _live(state) and not _detail(state),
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
        Keys("q", "Quit, as does Ctrl-C", _always, {}, "Quit"),
    ),
}
"""By the heading under which the help page lists them."""
# fmt: on


def available(state: State) -> list[Keys]:
    """Return the keys that do something now."""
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
    if state.page is Page.WARD:
        return "Open a bed first, with Enter" if groups & {"Review", "Trace", "Replay"} else ""
    if not groups & {"Trace", "Replay"}:
        return ""
    if state.bed.transport is None:
        return "This bed is not a replay" if "Replay" in groups else "The source has ended"
    return "A simulated patient has no reference labels" if name == "r" else "The replay has ended"
