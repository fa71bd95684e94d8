"""Every key, in one table from which the footer and the help page are made."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from monitor.ui.state.bed import BedState
from monitor.ui.state.desk import Desk, Page

Action = Callable[[Desk], None]


@dataclass(frozen=True, slots=True)
class Key:
    """Keys that belong together."""

    label: str
    help: str
    when: Callable[[Desk], bool]
    actions: Mapping[str, Action]
    """By Textual's name for the key. Empty where the app itself acts."""
    hint: str = ""
    """The word in the footer, if it is to be there."""
    rank: int = 0
    """A narrow footer keeps the lowest ranks."""


def _always(desk: Desk) -> bool:
    return True


def _helping(desk: Desk) -> bool:
    return desk.page is Page.HELP


def _several(desk: Desk) -> bool:
    return len(desk.beds.all) > 1 and not _helping(desk)


def _ward(desk: Desk) -> bool:
    return desk.page is Page.WARD and desk.bed is not None


def _bed(test: Callable[[BedState], object] = bool) -> Callable[[Desk], bool]:
    return lambda desk: desk.page is Page.BED and desk.bed is not None and bool(test(desk.bed))


_live = _bed(lambda bed: bed.view.review is None)
_held = _bed(lambda bed: bed.view.review)
_grouped = _bed(lambda bed: (r := bed.view.review) and r.alert and len(r.alert.times) > 1)
_replay = _bed(lambda bed: bed.transport)
_playing = _bed(lambda bed: bed.transport and not bed.ended)


def _over(desk: Desk) -> bool:
    return _bed(lambda bed: desk.ward.can_play_again(bed.name))(desk)


def _on_bed(act: Callable[..., object], *arguments: object) -> Action:
    """Return an action that calls a method of `Desk` with the current bed."""

    def action(desk: Desk) -> None:
        act(desk, desk.bed, *arguments)

    return action


def _zoom(steps: int) -> Action:
    return _on_bed(lambda _, bed: bed.view.change_zoom(steps))


def _scale(steps: int) -> Action:
    return _on_bed(lambda _, bed: bed.view.change_scale(steps))


# fmt: off
KEYS: Mapping[str, tuple[Key, ...]] = {
    "Alarms": (
        Key("a", "Acknowledge bed's alarms", lambda desk: desk.bed is not None,
            {"a": _on_bed(Desk.acknowledge)}, "Ack", 1),
        Key("m", "Pause the sound for 2 min", _always,
            {"m": lambda desk: desk.sound.toggle_pause(desk.now)}, "Mute", 2),
    ),
    "Review": (
        Key("Enter", "Show the top alert's strip", _live,
            {"enter": _on_bed(Desk.review_row, 0)}, "Review", 2),
        Key("1-99", "Show that alert's strip", _bed(),
            {str(digit): _on_bed(Desk.type_digit, digit) for digit in range(10)}),
        Key("↑↓", "Step through the alerts", _bed(),
            {"up": _on_bed(Desk.step_row, -1), "down": _on_bed(Desk.step_row, 1)}, "Alerts", 4),
        Key(", .", "Step within a group", _grouped,
            {"comma": _on_bed(Desk.step_occurrence, -1),
             "full_stop": _on_bed(Desk.step_occurrence, 1)}, "In group", 4),
        Key("f", "Freeze, or go live", _bed(),
            {"f": _on_bed(Desk.toggle_freeze)}, "Freeze", 5),
        Key("←→", "Scroll by 1 s", _bed(),
            {"left": _on_bed(Desk.scroll, -1), "right": _on_bed(Desk.scroll, 1)}, "Scroll", 6),
        Key("PgUp PgDn", "Scroll by 30 s", _bed(),
            {"pageup": _on_bed(Desk.scroll, -30), "pagedown": _on_bed(Desk.scroll, 30)}),
        Key("Home End", "Oldest, newest signal", _bed(),
            {"home": _on_bed(Desk.scroll, -math.inf), "end": _on_bed(Desk.scroll, math.inf)}),
        Key("Esc", "Close the strip", _held,
            {"escape": _on_bed(Desk.toggle_freeze)}, "Live", 1),
    ),
    "Trace": (
        Key("+ -", "Larger, smaller", _bed(),
            {"plus": _zoom(1), "equals_sign": _zoom(1), "minus": _zoom(-1)}, "Gain", 8),
        Key("[ ]", "More seconds, fewer seconds", _bed(),
            {"left_square_bracket": _scale(1), "right_square_bracket": _scale(-1)}, "Time", 9),
        Key("g", "Automatic gain and time", _bed(),
            {"g": _on_bed(lambda _, bed: bed.view.reset_scales())}),
        Key("w", "Sweep or scroll", _bed(),
            {"w": _on_bed(lambda _, bed: bed.view.toggle_sweep())}),
        Key("l", "Relearn the dominant beat", _bed(lambda bed: not bed.ended),
            {"l": _on_bed(Desk.relearn)}, "Relearn", 12),
    ),
    "Replay": (
        Key("Space", "Pause, play, or play again", _playing,
            {"space": _on_bed(Desk.toggle_pause)}, "Pause", 7),
        Key("Space", "", _over, {"space": _on_bed(Desk.play_again)}, "Play again", 3),
        Key("< >", "Slower, faster", _playing,
            {"less_than_sign": _on_bed(Desk.change_speed, -1),
             "greater_than_sign": _on_bed(Desk.change_speed, 1)}, "Speed", 10),
        Key("j k", "Seek back, forward by 10 s", _replay,
            {"j": _on_bed(Desk.seek, -10), "k": _on_bed(Desk.seek, 10)}, "Seek", 10),
        Key("J K", "Seek by 2 minutes", _replay,
            {"J": _on_bed(Desk.seek, -120), "K": _on_bed(Desk.seek, 120)}),
        Key("r", "Reference labels", _bed(lambda bed: bed.transport and not bed.simulated),
            {"r": _on_bed(Desk.toggle_reference)}, "Reference", 11),
    ),
    "Ward": (
        Key("Enter", "Open the selected bed", _ward, {"enter": Desk.open_bed}, "Open", 1),
        Key("←↑↓→", "Select a bed", _ward,
            {"left": lambda desk: desk.select(-1), "right": lambda desk: desk.select(1),
             "up": lambda desk: desk.select(-desk.columns),
             "down": lambda desk: desk.select(desk.columns)}, "Select", 4),
        Key("PgUp PgDn", "Turn the page", _ward,
            {"pageup": lambda desk: desk.select(-desk.tiles),
             "pagedown": lambda desk: desk.select(desk.tiles)}),
        Key("n", "Open the next alarming bed", _several, {"n": Desk.open_alarming}, "Alarming", 3),
        Key("Tab", "Next bed", _several,
            {"tab": lambda desk: desk.cycle(1), "shift+tab": lambda desk: desk.cycle(-1)}),
        Key("Esc", "Back to the ward", lambda desk: _several(desk) and _live(desk),
            {"escape": _on_bed(Desk.close_bed)}, "Ward", 1),
    ),
    "Screen": (
        Key("↑↓", "", _helping,
            {"up": lambda desk: desk.scroll_help(-1), "down": lambda desk: desk.scroll_help(1),
             "pageup": lambda desk: desk.scroll_help(-10),
             "pagedown": lambda desk: desk.scroll_help(10)}, "Scroll", 3),
        Key("Esc", "", _helping, {"escape": Desk.toggle_help}, "Back", 1),
        Key("t", "Dark or light", _always, {}),
        Key("?", "This help", _always,
            dict.fromkeys(("question_mark", "h", "f1"), Desk.toggle_help), "Help"),
        Key("q", "Quit, as does Ctrl-C", _always, {}, "Quit"),
    ),
}
"""By the heading under which the help page lists them."""
# fmt: on


def available(desk: Desk) -> list[Key]:
    """Return the keys that do something now."""
    return [key for group in KEYS.values() for key in group if key.when(desk)]


def action_for(desk: Desk, name: str) -> Action | None:
    """Return what the key of that name does now, which may be to say why it does nothing."""
    action = next((key.actions[name] for key in available(desk) if name in key.actions), None)
    if action is None and (reason := _obstacle(desk, name)):
        return lambda desk: desk.tell(reason)
    return action


def _obstacle(desk: Desk, name: str) -> str:
    groups = {title for title, keys in KEYS.items() if any(name in key.actions for key in keys)}
    if desk.bed is None or _helping(desk) or name == "escape":
        return ""
    if desk.page is Page.WARD:
        return "Open a bed first, with Enter" if groups & {"Review", "Trace", "Replay"} else ""
    if not groups & {"Trace", "Replay"}:
        return ""
    if desk.bed.transport is None:
        return "This bed is not a replay" if "Replay" in groups else "The source has ended"
    return "A simulated patient has no reference labels" if name == "r" else "The replay has ended"
