"""Puts the report together."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from importlib.resources import files

from monitor.alarms.catalog import CATALOG
from monitor.events import Beat, Event, Priority
from monitor.outputs.report import examples, tables
from monitor.outputs.report.clips import Clipper
from monitor.outputs.report.markup import Html, tag
from monitor.outputs.report.paper import Scale, draw_strip, grid_definition
from monitor.outputs.report.trends import draw_trends
from monitor.outputs.summary import Summary, statements, words
from replay.recording import Signal, StreamInfo

REPORT_FORMAT = 1

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
    f'<meta name="ecgmon-report-format" content="{REPORT_FORMAT}">'
)
_LEAST_FOR_TRENDS_S = 20
_LEAST_FOR_PERIODS_S = 120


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
            wanted = [examples.baseline(self._summary), *examples.candidates(self._summary)]
            self._clipper.keep([example.t for example in wanted] + self._summary.under_way())

    def html(self) -> str:
        """Return the page, once the summary is finished."""
        summary = self._summary
        usual, chosen = examples.baseline(summary), examples.choose(summary)
        self._clipper.keep([example.t for example in (usual, *chosen)], final=True)
        scale = Scale.of(
            self._clipper.clips[usual.t], usual.start, calibrated=self._info.calibrated
        )
        strips = {f"strip-{number}": example for number, example in enumerate(chosen, 1)}
        anchors = {
            words.clock(shown.t): anchor
            for anchor, example in reversed(strips.items())
            for shown in (example, *example.also)
        }
        body = tag(
            "main",
            self._header(),
            *self._notices(scale),
            tables.key_figures(summary),
            *self._figures(anchors),
            _section(
                "Strips",
                "0.5\N{EN DASH}40 Hz. RR intervals in ms. ▲ is the time in the caption.",
                Html(grid_definition()),
                *(self._strip(anchor, example, scale) for anchor, example in strips.items()),
                cls="strips",
            ),
            self._footer(),
        )
        style = files("monitor.outputs.report").joinpath("report.css").read_text("utf-8")
        # Every character is escaped, so that no name can end the string or the style sheet.
        name = "".join(f"\\{ord(character):06x}" for character in self._name[:80])
        style += f'@page {{ @bottom-left {{ content: "ECG report: {name}"; }} }}\n'
        title = tag("title", f"ECG report: {self._name}")
        head = tag("head", _HEAD, title, tag("style", Html(style)))
        return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"

    def _figures(self, anchors: Mapping[str, str]) -> Iterator[Html]:
        summary = self._summary
        yield _section(
            "Findings",
            "Model-labelled and unreviewed. Times count from the start of the recording.",
            tables.finding_list(summary, anchors),
        )
        if summary.seconds >= _LEAST_FOR_TRENDS_S:
            yield _section("Trends", "", Html(draw_trends(summary)))
        yield _section(
            "Episodes",
            "Timed from when the alarm was raised to when it cleared.",
            tables.episode_table(summary, anchors),
        )
        if summary.seconds >= _LEAST_FOR_PERIODS_S:
            period, periods = tables.period_table(summary)
            yield _section("By period", f"Each row is {period}.", periods)

    def _footer(self) -> Html:
        key = ", ".join(f"{label} {name.lower()}" for label, name in words.LABEL_NAMES.items())
        read = [tag("p", f"Read as: {' · '.join(self._info.notes)}")] if self._info.notes else []
        made = f"Made by ecgmon {version('ecgmon')} with the model {self._model}. Beats: {key}."
        return tag("footer", *read, tag("p", made))

    def _header(self) -> Html:
        facts = {
            "Length": words.duration(self._summary.seconds),
            "Signal": words.signal_line(self._info),
        }
        return tag(
            "header",
            tag("div", tag("p", "ECG report", cls="kind"), tag("h1", self._name)),
            tag("dl", *(tag("div", tag("dt", k), tag("dd", v)) for k, v in facts.items())),
        )

    def _notices(self, scale: Scale) -> Iterator[Html]:
        if self._info.simulated:
            yield tag("p", tag("b", "Simulated patient."), " This is no one's ECG.", cls="notice")
        urgent = [
            f"{CATALOG[name].title.lower()} ({alarm.count})"
            for name, alarm in self._summary.alarms.items()
            if CATALOG[name].priority == Priority.HIGH
        ]
        if urgent:
            yield tag("p", tag("b", "High-priority alarms: "), ", ".join(urgent), cls="notice high")
        for caution in statements.cautions(self._summary):
            yield tag("p", caution, cls="notice technical")
        if scale.doubted_mv is not None:
            yield tag(
                "p",
                f"The ECG is {scale.doubted_mv:.4g} mV high, so it was amplified or its unit is "
                "wrong. The strips are drawn uncalibrated.",
                cls="notice",
            )

    def _strip(self, anchor: str, example: examples.Example, scale: Scale) -> Html:
        mark = example.t if example.before else None
        clip = self._clipper.clips[example.t]
        paper, stated = draw_strip(clip, example.start, example.rows, scale, mark)
        others = [
            tag("span", _title(other), f" {words.clock(other.t)}, {other.detail}".rstrip(", "))
            for other in example.also
        ]
        caption = tag(
            "figcaption",
            _title(example),
            tag("time", words.clock(example.t)),
            tag("span", example.detail, cls="detail"),
            tag("span", stated, cls="scale"),
            *([tag("p", *others, cls="also")] if others else []),
        )
        return tag("figure", caption, Html(paper), id=anchor)


def _title(example: examples.Example) -> Html:
    return tag("b", tables.badge(example.alarm) if example.alarm else "", example.title)


def _section(title: str, note: str, *content: Html, cls: str = "") -> Html:
    return tag("section", tag("h2", title, tag("small", note)), *content, cls=cls)
