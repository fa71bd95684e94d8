"""The figures of the report."""

import re
from collections.abc import Mapping

from monitor.alarms.catalog import CATALOG
from monitor.events import Label
from monitor.outputs.report.markup import Html, table, tag
from monitor.outputs.summary import Summary, statements, words
from monitor.outputs.summary.words import clock, duration, share

_PERIODS = 31
_SHORTEST_PERIOD_S = 60


def badge(alarm: str) -> Html:
    """Return the mark of an alarm's priority."""
    priority = CATALOG[alarm].priority
    return tag("span", words.MARKS[priority], cls=f"badge {priority}", title=f"{priority} priority")


def key_figures(summary: Summary) -> Html:
    """Return the five figures that a reader looks for first."""

    def card(title: str, value: object, unit: str, note: str) -> Html:
        figure = tag("b", value, tag("small", unit))
        return tag("div", tag("h3", title), figure, tag("p", note), cls="card")

    def burden(label: Label) -> Html:
        count, beats = total.beats[label], total.beats.total()
        return card(words.LABEL_NAMES[label], share(count, beats), "", f"{count} of {beats} beats")

    total = summary.total
    rate = card("Mean heart rate", "-", "", "not measured")
    if total.heart_rate:
        low, mean, high = total.heart_rate
        rate = card("Mean heart rate", mean, " bpm", f"lowest {low}, highest {high}")
    longest = card("Longest RR", "-", "", "not measured")
    if beat := summary.longest_rr:
        longest = card("Longest RR", f"{beat.rr:.2f}", " s", f"at {clock(beat.t)}")
    lost = f"{duration(total.unreadable)} of {duration(summary.seconds)}"
    unreadable = card("Unreadable", share(total.unreadable, total.seconds), "", lost)
    return tag("div", rate, burden(Label.V), burden(Label.S), longest, unreadable, cls="cards")


def finding_list(summary: Summary, anchors: Mapping[str, str]) -> Html:
    """Return the findings in words. `anchors` names the strip of a time as it is written."""

    def linked(text: str) -> list[str]:
        parts = re.split(r"(\d+:\d\d:\d\d)", text[0].upper() + text[1:])
        return [tag("a", p, href=f"#{anchors[p]}") if p in anchors else p for p in parts]

    entries = (
        element
        for title, text in statements.findings(summary)
        for element in (tag("dt", title), tag("dd", *linked(text)))
    )
    return tag("dl", *entries, cls="findings")


def episode_table(summary: Summary, anchors: Mapping[str, str]) -> Html:
    """Return each alarm's episodes. `anchors` names the strip of a time."""

    def when(t: float) -> Html:
        anchor = anchors.get(clock(t))
        return tag("a", clock(t), href=f"#{anchor}") if anchor else tag("span", clock(t))

    rows = []
    for name, total in words.episodes(summary).items():
        row: list[object] = [tag("span", badge(name), CATALOG[name].title), total.count]
        row.append(when(total.first))
        if total.longest:
            row += [duration(total.seconds), duration(total.longest[0].seconds)]
            row.append(tag("span", *(when(e.t) for e in total.longest), cls="times"))
        rows.append(row + [""] * (6 - len(row)))
    if not rows:
        return tag("p", "No alarm episodes.", cls="empty")
    heads = ["Alarm", "Count", "First", "Total", "Longest", "Starts, longest first"]
    return table(heads, rows, "episodes")


def period_table(summary: Summary) -> tuple[str, Html]:
    """Return the length of a period, and the totals of each."""
    timeline = summary.timeline.coarser(_PERIODS, _SHORTEST_PERIOD_S)
    rows = [
        [
            clock(index * timeline.width),
            tally.beats.total(),
            *(tally.heart_rate or "---"),
            *(count[label] for label in "VS" for count in (tally.beats, tally.runs)),
            *(tally.beats[label] for label in "FQ"),
            tally.pauses,
            share(tally.unreadable, tally.seconds),
        ]
        for index, tally in enumerate(timeline.tallies)
    ]
    heads = ["From", "Beats", "Min bpm", "Mean", "Max", "V", "V runs", "S", "S runs", "F", "Q"]
    heads += [f"RR ≥ {summary.limits.pause_s:g} s", "Unreadable"]
    return duration(timeline.width), table(heads, rows, "periods")
