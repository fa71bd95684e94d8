"""Puts the report together."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from importlib.resources import files

from monitor.alarms.catalog import CATALOG
from monitor.events import Beat, Event, Priority
from monitor.outputs.report import examples, tables
from monitor.outputs.report.clips import Clipper
from monitor.outputs.report.markup import Html, tag
from monitor.outputs.report.paper import draw_strip, grid_definition
from monitor.outputs.report.trends import draw_trends
from monitor.outputs.summary import Summary, words
from replay.recording import Signal, StreamInfo

REPORT_FORMAT = 1

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
    f'<meta name="ecgmon-report-format" content="{REPORT_FORMAT}">'
)
_MOSTLY_UNREADABLE = 0.2


class Report:
    """Follows a recording beside its `summary`, and keeps just the ECG that the page will show."""

    def __init__(self, name: str, info: StreamInfo, model: str, summary: Summary) -> None:
        self._name = name
        self._info = info
        self._model = model
        self._summary = summary
        self._clipper = Clipper(info.fs)

    def add(self, samples: Signal, events: Sequence[Event]) -> None:
        """Take the next samples and their events, after the summary has taken the events."""
        self._clipper.add(samples, (event for event in events if isinstance(event, Beat)))
        if self._clipper.due:
            wanted = [example.t for example in examples.candidates(self._summary)]
            self._clipper.keep(wanted + self._summary.under_way())

    def html(self) -> str:
        """Return the page, once the summary is finished."""
        summary = self._summary
        chosen = examples.choose(summary)
        self._clipper.keep([example.t for example in chosen], final=True)
        strips = {f"strip-{number}": example for number, example in enumerate(chosen, 1)}
        anchors = {
            (shown.alarm, shown.t): anchor
            for anchor, example in strips.items()
            for shown in (example, *example.also)
        }
        period, periods = tables.period_table(summary)
        beats = _section("Beats", "", tables.beat_table(summary))
        rhythms = _section("Rhythm", "", tables.rhythm_table(summary))
        body = tag(
            "main",
            self._header(),
            *self._notices(),
            tables.key_figures(summary),
            _section("Trends", "", Html(draw_trends(summary))),
            _section(
                "Episodes",
                "Timed from when the alarm was raised to when it cleared.",
                tables.episode_table(summary, anchors),
            ),
            tag("div", beats, rhythms, cls="pair"),
            _section("By period", f"Each row is {period}.", periods),
            _section(
                "Strips",
                "0.5\N{EN DASH}40 Hz. RR intervals in ms. ▲ is the time in the caption.",
                Html(grid_definition()),
                *(self._strip(anchor, example) for anchor, example in strips.items()),
                cls="strips",
            ),
            tag(
                "footer",
                f"Made by ecgmon {version('ecgmon')} with the model {self._model}. Beats and "
                "episodes are model-labelled, and nobody has reviewed them. Times are hours, "
                "minutes and seconds from the start of the recording.",
            ),
        )
        style = Html(files("monitor.outputs.report").joinpath("report.css").read_text("utf-8"))
        head = tag("head", _HEAD, tag("title", f"ECG report: {self._name}"), tag("style", style))
        return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"

    def _header(self) -> Html:
        facts = {
            "Length": words.duration(self._summary.seconds),
            "Signal": words.signal_line(self._info),
        }
        return tag(
            "header",
            tag("div", tag("p", "ECG report", cls="kind"), tag("h1", self._name)),
            tag("dl", *(tag("div", tag("dt", k), tag("dd", v)) for k, v in facts.items())),
            *([tag("p", " · ".join(self._info.notes), cls="notes")] if self._info.notes else []),
        )

    def _notices(self) -> Iterator[Html]:
        total = self._summary.total
        if self._info.simulated:
            yield tag("p", tag("b", "Simulated patient."), " This is no one's ECG.", cls="notice")
        urgent = [
            f"{CATALOG[name].title.lower()} ({alarm.count})"
            for name, alarm in self._summary.alarms.items()
            if CATALOG[name].priority == Priority.HIGH
        ]
        if urgent:
            yield tag("p", tag("b", "High-priority alarms: "), ", ".join(urgent), cls="notice high")
        if not total.beats or total.unreadable >= _MOSTLY_UNREADABLE * total.seconds:
            lost = f"{words.share(total.unreadable, total.seconds)} of the signal was unreadable."
            yield tag(
                "p",
                tag("b", lost if total.beats else "No beats were found."),
                " An arrhythmia that is not listed here may still have happened.",
                cls="notice technical",
            )

    def _strip(self, anchor: str, example: examples.Example) -> Html:
        paper, scale = draw_strip(
            self._clipper.clips[example.t],
            example.start,
            example.rows,
            calibrated=self._info.calibrated,
            mark=example.t,
        )
        detail = "; ".join(
            [example.detail] * bool(example.detail)
            + [f"also {other.title[0].lower()}{other.title[1:]}" for other in example.also]
        )
        caption = tag(
            "figcaption",
            tag("b", tables.badge(example.alarm) if example.alarm else "", example.title),
            tag("time", words.clock(example.t)),
            tag("span", detail, cls="detail"),
            tag("span", scale, cls="scale"),
        )
        return tag("figure", caption, Html(paper), id=anchor)


def _section(title: str, note: str, *content: Html, cls: str = "") -> Html:
    return tag("section", tag("h2", title, tag("small", note)), *content, cls=cls)
