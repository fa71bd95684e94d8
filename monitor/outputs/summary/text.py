"""The summary that ``ecgmon analyze`` prints."""

from collections.abc import Iterator

from monitor.alarms.catalog import CATALOG
from monitor.events import Label
from monitor.outputs.summary import words
from monitor.outputs.summary.findings import Summary
from monitor.outputs.summary.words import clock, duration, share
from monitor.text import printable
from replay.recording import StreamInfo


def summary_text(name: str, info: StreamInfo, summary: Summary) -> str:
    """Return a finished summary as lines for a terminal."""
    simulated = " (simulated patient)" * info.simulated
    facts = [
        ("Recording", f"{name}{simulated}, {duration(summary.seconds)}"),
        ("Signal", words.signal_line(info)),
        *(("", note) for note in info.notes),
        *_facts(summary),
    ]
    lines = [*(f"{title:<12}{text}" for title, text in facts), "", *_alarms(summary)]
    # Names and notes come from the file, and must not steer the terminal.
    return "\n".join(printable(line).rstrip() for line in lines)


def _facts(summary: Summary) -> Iterator[tuple[str, str]]:
    total = summary.total
    lost = f" ({words.lost_line(summary)})" if summary.lost else ""
    yield "Unreadable", f"{share(total.unreadable, total.seconds)} of the time{lost}"
    if total.heart_rate and summary.slowest and summary.fastest:
        low, mean, high = total.heart_rate
        slowest, fastest = clock(summary.slowest.t), clock(summary.fastest.t)
        yield (
            "Heart rate",
            f"{mean} bpm mean, lowest {low} at {slowest}, highest {high} at {fastest}",
        )
    else:
        yield "Heart rate", "none could be measured"
    if summary.longest_rr:
        yield "Longest RR", f"{summary.longest_rr.rr:.2f} s at {clock(summary.longest_rr.t)}"
    count = total.beats.total()
    yield "Beats", str(count)
    for label in Label if count else ():
        beats = total.beats[label]
        line = f"{words.LABEL_NAMES[label]:<22}{beats:>7} {share(beats, count):>6}"
        if beats and (groups := summary.ectopy.get(label)):
            line += f"  pairs {groups.pairs}, runs {groups.runs}"
            line += f", longest {groups.longest.beats}" if groups.longest else ""
        yield f"  {label}", line
    for place, (rhythm, seconds) in enumerate(total.rhythms.most_common()):
        line = f"{words.rhythm_name(rhythm):<29} {share(seconds, total.seconds):>6}"
        yield "" if place else "Rhythm", line


def _alarms(summary: Summary) -> Iterator[str]:
    episodes = words.episodes(summary)
    if not episodes:
        yield "No alarm episodes."
        return
    yield f"{'Alarm':<33}{'Count':>6}{'First':>11}{'Total':>14}{'Longest':>14}"
    for name, total in episodes.items():
        kind = CATALOG[name]
        line = f"{words.MARKS[kind.priority]:<4}{kind.title:<29}{total.count:>6}"
        line += f"{clock(total.first):>11}"
        if total.longest:
            line += f"{duration(total.seconds):>14}{duration(total.longest[0].seconds):>14}"
        yield line
