"""Puts the report together."""

import re
from collections.abc import Sequence
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from monitor.alarms.catalog import CATALOG
from monitor.analysis.waves import MedianBeat
from monitor.events import Beat, Event, Priority
from monitor.outputs.report import examples
from monitor.outputs.report.clips import Clipper
from monitor.outputs.report.median_beat import MedianBeatFigure
from monitor.outputs.report.paper import Scale, draw_strip, grid_definition
from monitor.outputs.report.poincare import draw_poincare
from monitor.outputs.report.trends import TrendsFigure
from monitor.outputs.summary import Summary, statements, words
from monitor.text import printable
from replay.recording import Signal, StreamInfo

REPORT_FORMAT = 1

_MIN_FOR_TRENDS_S = 20
_MIN_FOR_PERIODS_S = 120
_MAX_PERIODS = 31
_MIN_PERIOD_S = 60

_TEMPLATES = Environment(
    loader=PackageLoader("monitor.outputs.report"),
    autoescape=True,
    # Autoescaping leaves control characters in, and a file's names and notes may hold them.
    finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(
    REPORT_FORMAT=REPORT_FORMAT, CATALOG=CATALOG, statements=statements, words=words
)
_TEMPLATES.filters.update(
    clock=words.clock,
    duration=words.duration,
    share=words.share,
    split_times=re.compile(r"(\d+:\d\d:\d\d)").split,
    # Every character is escaped, so that no name can end the string or the style sheet.
    css_escape=lambda text: "".join(f"\\{ord(character):06x}" for character in printable(text)),
)


class Report:
    """Follows a recording beside its `summary`, and keeps just the ECG that the page will show."""

    def __init__(self, name: str, info: StreamInfo, model: str, summary: Summary) -> None:
        self._name = name
        self._info = info
        self._model = model
        self._summary = summary
        self._clipper = Clipper(info.fs)
        self._median: MedianBeatFigure | None = None

    def add(self, samples: Signal, events: Sequence[Event]) -> None:
        """Take the next samples and their events, after the summary has taken the events."""
        self._clipper.add(samples, (event for event in events if isinstance(event, Beat)))
        if self._clipper.due:
            wanted = [examples.baseline(self._summary), *examples.candidates(self._summary)]
            self._clipper.keep([example.t for example in wanted] + self._summary.under_way())

    def offer_median_beat(self, beat: MedianBeat | None, t: float) -> None:
        """Keep the monitor's median beat at `t`, if it is nearer to the medians than the last."""
        if beat:
            figures = filter(None, (self._median, MedianBeatFigure(beat, t)))
            self._median = min(figures, key=lambda one: one.distance(self._summary.intervals))

    def html(self) -> str:
        """Return the page, once the summary is finished."""
        summary = self._summary
        usual, chosen = examples.baseline(summary), examples.choose(summary)
        self._clipper.keep([example.t for example in (usual, *chosen)], final=True)
        scale = Scale.of(
            self._clipper.clips[usual.t], usual.start, calibrated=self._info.calibrated
        )
        periods = summary.timeline.coarser(_MAX_PERIODS, _MIN_PERIOD_S)
        return _TEMPLATES.get_template("report.html").render(
            name=self._name,
            info=self._info,
            model=self._model,
            version=version("ecgmon"),
            summary=summary,
            scale=scale,
            high_alarms=[
                f"{CATALOG[name].title.lower()} ({total.count})"
                for name, total in summary.alarms.items()
                if CATALOG[name].priority == Priority.HIGH
            ],
            trends=summary.seconds >= _MIN_FOR_TRENDS_S and Markup(TrendsFigure(summary).draw()),
            periods=summary.seconds >= _MIN_FOR_PERIODS_S and periods,
            median=self._median,
            poincare=summary.hrv.figures and Markup(draw_poincare(summary.hrv.poincare)),
            grid=Markup(grid_definition()),
            strips=[self._strip(example, scale) for example in chosen],
            strip_numbers={
                words.clock(shown.t): number
                for number, example in reversed(list(enumerate(chosen, 1)))
                for shown in (example, *example.also)
            },
        )

    def _strip(self, example: examples.Example, scale: Scale) -> tuple[examples.Example, str, str]:
        mark = example.t if example.before else None
        clip = self._clipper.clips[example.t]
        drawing, stated_scale = draw_strip(clip, example.start, example.rows, scale, mark)
        return example, Markup(drawing), stated_scale
