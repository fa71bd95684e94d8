"""Chooses the moments that the report shows as strips."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from monitor.alarms.catalog import CATALOG
from monitor.events import Label, Priority
from monitor.outputs.report.paper import ROW_SECONDS
from monitor.outputs.summary import Summary, words

_HIGH_PRIORITY_STRIPS = 3
_BEAT_TITLES = {
    Label.V: "Ventricular beat",
    Label.S: "Supraventricular beat",
    Label.F: "Fusion beat",
    Label.Q: "Paced or unclassified beat",
}


@dataclass(slots=True)
class Example:
    """One strip, which begins `before` seconds before the moment `t`."""

    title: str
    detail: str
    t: float
    before: float
    rows: int = 1
    alarm: str | None = None
    also: list["Example"] = field(default_factory=list)
    """Other examples that this strip shows as well."""

    @property
    def start(self) -> float:
        """The time at the left edge."""
        return max(0.0, self.t - self.before)

    def shows(self, other: "Example") -> bool:
        """Tell whether this strip holds all of the other's first row, but for its edges."""
        last_start = self.start + (self.rows - 1) * ROW_SECONDS
        return self.start - 1.5 <= other.start <= last_start + 1.5


def candidates(summary: Summary) -> Iterator[Example]:
    """Yield every example that the summary so far calls for, the most important first."""
    for name, total in words.episodes(summary).items():
        kind = CATALOG[name]
        rows = 2 if kind.priority in (Priority.HIGH, Priority.MEDIUM) else 1
        if not total.longest:
            detail = f"first of {total.count}" if total.count > 1 else ""
            yield Example(kind.title, detail, total.first, 4.0, rows, name)
        shown = _HIGH_PRIORITY_STRIPS if kind.priority == Priority.HIGH else 1
        for place, episode in enumerate(total.longest[:shown]):
            detail = f"alarm for {words.duration(episode.seconds)}"
            if total.count > 1 and not place:
                detail += f", longest of {total.count}"
            yield Example(kind.title, detail, episode.t, 5.5, rows, name)
    for label, groups in summary.ectopy.items():
        if run := groups.longest:
            title = f"Longest {words.LABEL_NAMES[label].lower()} run"
            rows = 1 + (run.seconds > ROW_SECONDS - 2.5)
            yield Example(title, f"{run.beats} beats at {run.rate} bpm", run.t, 2.0, rows)
    if (beat := summary.longest_rr) and beat.rr:
        before = min(ROW_SECONDS - 0.5, (ROW_SECONDS + beat.rr) / 2)
        yield Example("Longest RR interval", f"{beat.rr:.2f} s", beat.t, before)
    for title, vitals in (("Lowest", summary.slowest), ("Highest", summary.fastest)):
        if vitals:
            yield Example(f"{title} heart rate", f"{vitals.hr} bpm", vitals.t, 6.5)
    for label, title in _BEAT_TITLES.items():
        if beat := summary.clearest.get(label):
            yield Example(title, "the model's surest", beat.t, ROW_SECONDS / 2)
    if summary.first_rate:
        yield Example("First readable signal", "", summary.first_rate.t, 2.0)
    else:
        yield Example("Start of the recording", "", 0.0, 0.0)


def choose(summary: Summary) -> list[Example]:
    """Return the examples of a finished summary, with no stretch of ECG shown twice."""
    chosen: list[Example] = []
    for example in candidates(summary):
        host = next((other for other in chosen if other.shows(example)), None)
        (host.also if host else chosen).append(example)
    return chosen
