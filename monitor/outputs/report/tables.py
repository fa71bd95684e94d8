"""The figures of the report."""

from collections.abc import Mapping

from monitor.alarms.catalog import CATALOG
from monitor.events import Label
from monitor.outputs.report.markup import Html, table, tag
from monitor.outputs.summary import Summary, words
from monitor.outputs.summary.words import clock, duration, share

_PERIODS = 31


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
        return card(
            words.LABEL_NAMES[label], share(count, beats), "", f"{count:,} of {beats:,} beats"
        )

    total = summary.total
    rate = card("Mean heart rate", "-", "", "none could be measured")
    if total.heart_rate:
        low, mean, high = total.heart_rate
        rate = card("Mean heart rate", mean, " bpm", f"lowest {low}, highest {high}")
    longest = card("Longest RR", "-", "", "no interval was measured")
    if beat := summary.longest_rr:
        longest = card("Longest RR", f"{beat.rr:.2f}", " s", f"at {clock(beat.t)}")
    lost = words.lost_line(summary) or "all of the signal was read"
    unreadable = card("Unreadable", share(total.unreadable, total.seconds), "", lost)
    return tag("div", rate, burden(Label.V), burden(Label.S), longest, unreadable, cls="cards")


def beat_table(summary: Summary) -> Html:
    """Return the count of each class, and how the ectopic beats were grouped."""
    beats = summary.total.beats
    rows = []
    for label in Label:
        grouped: list[object] = [""] * 4
        if groups := summary.ectopy.get(label):
            longest = words.run_line(groups.longest) if groups.longest else "-"
            grouped = [f"{groups.singles:,}", f"{groups.pairs:,}", f"{groups.runs:,}", longest]
        name = tag("span", tag("b", label, cls=f"letter {label}"), words.LABEL_NAMES[label])
        rows.append([name, f"{beats[label]:,}", share(beats[label], beats.total()), *grouped])
    return table(["Class", "Beats", "Share", "Single", "Pairs", "Runs", "Longest run"], rows)


def rhythm_table(summary: Summary) -> Html:
    """Return the time spent in each rhythm."""
    total = summary.total
    rows = [
        [words.rhythm_name(rhythm), duration(seconds), share(seconds, total.seconds)]
        for rhythm, seconds in total.rhythms.most_common()
    ]
    return table(["Rhythm", "Time", "Share"], rows)


def episode_table(summary: Summary, anchors: Mapping[tuple[str | None, float], str]) -> Html:
    """Return each alarm's episodes. `anchors` names the strip of an alarm at a time."""

    def when(name: str, t: float) -> Html:
        anchor = anchors.get((name, t))
        return tag("a", clock(t), href=f"#{anchor}") if anchor else tag("span", clock(t))

    rows = []
    for name, total in words.episodes(summary).items():
        row: list[object] = [tag("span", badge(name), CATALOG[name].title), f"{total.count:,}"]
        row.append(when(name, total.first))
        if total.longest:
            row += [duration(total.seconds), duration(total.longest[0].seconds)]
            row.append(tag("span", *(when(name, e.t) for e in total.longest), cls="times"))
        rows.append(row + [""] * (6 - len(row)))
    if not rows:
        return tag("p", "No alarm episodes.", cls="empty")
    heads = ["Alarm", "Count", "First", "Total", "Longest", "Starts, longest first"]
    return table(heads, rows, "episodes")


def period_table(summary: Summary) -> tuple[str, Html]:
    """Return the length of a period, and the totals of each."""
    timeline = summary.timeline.coarser(_PERIODS)
    rows = [
        [
            clock(index * timeline.width),
            f"{tally.beats.total():,}",
            *(tally.heart_rate or "---"),
            *(f"{tally.beats[label]:,}" for label in "VSFQ"),
            share(tally.unreadable, tally.seconds),
        ]
        for index, tally in enumerate(timeline.tallies)
    ]
    heads = ["From", "Beats", "Lowest bpm", "Mean bpm", "Highest bpm", *"VSFQ", "Unreadable"]
    return duration(timeline.width), table(heads, rows, "periods")
