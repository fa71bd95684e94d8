"""``python -m benchmarks.how_it_works_picture``: make docs/images/how-it-works.png.

It follows a simulated patient into VT. Every mark comes from the shipped models.
"""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.tables import ROOT
from monitor.analysis.analyzer import Analyzer
from monitor.analysis.buffer import Indices
from monitor.analysis.explain import Stages, Verdict, explain
from monitor.analysis.findings import FS
from monitor.analysis.signal_inputs import TICK
from monitor.analysis.waves import BeatWaves
from monitor.events import Alarm, AlarmState, Beat, Label
from monitor.outputs.wave_spans import WAVES, spans
from replay.simulator import open_scenario

_SHOWN_S = 6.55
_AFTER_ALARM_S = 1.25
_INK, _GREY, _BLUE, _AMBER, _RED = "#1c1f23", "#70777f", "#0b57b8", "#c77700", "#c00000"
_WAVE_COLOURS = {"P": "#bfe0ff", "QRS": "#ffd98a", "T": "#c4ecc9"}
_ROWS = (
    ("Samples", "one lead, at 360 Hz", 2.0),
    ("Pan-Tompkins", "keeps 5 to 17 Hz,", 1.1),
    ("", "takes the slope,", 1.1),
    ("", "squares it,", 1.1),
    ("", "and integrates it. A peak\nover the threshold\nmay be a beat.", 2.0),
    ("Signal network", "marks the waves, and\nconfirms each QRS complex", 2.2),
    ("Beat network", "labels each beat", 1.2),
    ("Alarm rule", "counts the fast V beats", 1.2),
)
"""The title, the caption and the relative height of each."""


def main() -> None:
    """Analyse the patient, and draw one row for each step."""
    signal = open_scenario("vt?duration=45").read()
    analyzer, waves = Analyzer(FS), list[BeatWaves]()
    analyzer.on_beat_waves = waves.append
    events = [event for tick in signal.reshape(-1, TICK) for event in analyzer.feed(tick)]
    events += analyzer.flush()
    starts = (e for e in events if isinstance(e, Alarm) and e.state is AlarmState.START)
    alarm = next((alarm for alarm in starts if alarm.name == "vt"), None)
    if alarm is None:
        raise SystemExit("the shipped models raised no vt alarm for sim:vt")
    beats = [event for event in events if isinstance(event, Beat)]
    stages = explain(signal, [round(beat.t * FS) for beat in beats], math.inf)
    stop = alarm.t + _AFTER_ALARM_S
    start = stop - _SHOWN_S
    shown = np.arange(round(start * FS), round(stop * FS))
    beats = [beat for beat in beats if start + 0.05 < beat.t < stop - 0.05]

    figure = Figure(figsize=(11, 7.6))
    axes = _rows(figure, start, stop)
    samples, *filters, integrated, marks, labels, alarms = axes
    samples.plot(shown / FS, signal[shown], color=_INK, linewidth=1.2)
    for ax, values in zip((*filters, integrated), stages[:4], strict=True):
        ax.plot(shown / FS, values[shown], color=_BLUE, linewidth=1.1)
    _draw_candidates(integrated, stages, shown)
    marks.plot(shown / FS, signal[shown], color=_INK, linewidth=0.8)
    _draw_waves(marks, waves, start, stop)
    _draw_labels(labels, beats)
    _draw_alarm(alarms, alarm, beats, stop)
    picture = ROOT / "docs" / "images" / "how-it-works.png"
    figure.savefig(picture, dpi=130, metadata={"Software": None})
    print(picture.relative_to(ROOT))


def _rows(figure: Figure, start: float, stop: float) -> list[Axes]:
    """Return bare axes on one time axis, each with its words on the left."""
    margins = {"left": 0.225, "right": 0.985, "top": 0.985, "bottom": 0.07, "hspace": 0.16}
    heights = [height for *_, height in _ROWS]
    axes = list(
        figure.subplots(len(_ROWS), sharex=True, height_ratios=heights, gridspec_kw=margins)
    )
    for ax, (title, caption, _) in zip(axes, _ROWS, strict=True):
        ax.set(xlim=(start, stop), yticks=[])
        ax.spines[:].set_visible(False)
        ax.tick_params(bottom=ax is axes[-1], colors=_GREY)
        box = ax.get_position()
        y = (box.y0 + box.y1) / 2
        if title:
            figure.text(0.015, box.y1 - 0.004, title, size=13, weight="bold", color=_INK, va="top")
            y = box.y1 - 0.036
        figure.text(0.015, y, caption, size=11, color=_GREY, va="top" if title else "center")
        if title and ax is not axes[0]:
            rule = (0.015, 0.985), (box.y1 + 0.007,) * 2
            ax.plot(*rule, color="0.85", linewidth=0.8, transform=figure.transFigure, clip_on=False)
    axes[-1].set_xlabel("Seconds", color=_GREY)
    return axes


def _draw_candidates(ax: Axes, stages: Stages, shown: Indices) -> None:
    ax.plot(shown / FS, stages.threshold[shown], "--", color=_AMBER, label="threshold")
    kinds = (
        ("beat", "o", _BLUE, (Verdict.BEAT, Verdict.SEARCHED_BACK)),
        ("rejected", "x", _GREY, (Verdict.REJECTED_BY_PAN_TOMPKINS, Verdict.REJECTED_BY_NETWORK)),
    )
    for name, marker, colour, verdicts in kinds:
        found = [at for at, verdict in stages.candidates if verdict in verdicts and at in shown]
        # A beat's position is its R peak, which lies a little off the top of the integrated peak.
        tops = [at - 20 + int(stages.integrated[at - 20 : at + 21].argmax()) for at in found]
        at = np.array(tops if name == "beat" else found, int)
        ax.plot(at / FS, stages.integrated[at], marker, color=colour, label=name)
    ax.set_ylim(0, 1.15 * stages.integrated[shown].max())
    ax.legend(loc="upper right", ncols=3, frameon=False, borderaxespad=0, fontsize=11)


def _draw_waves(ax: Axes, beats: list[BeatWaves], start: float, stop: float) -> None:
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.2 * (high - low))
    for name, onset, end in (span for beat in beats for span in spans(beat, WAVES)):
        ax.axvspan(onset, end, ymax=0.84, color=_WAVE_COLOURS[name], linewidth=0)
        if start + 0.05 < (middle := (onset + end) / 2) < stop - 0.05:
            ax.text(middle, high + 0.03 * (high - low), name, ha="center", size=9, color=_INK)


def _draw_labels(ax: Axes, beats: list[Beat]) -> None:
    ax.set_ylim(0, 1)
    for beat in beats:
        colour = _GREY if beat.label is Label.N else "#b0007e"
        ax.text(beat.t, 0.45, beat.label, ha="center", size=17, weight="bold", color=colour)
        ax.text(beat.t, 0.12, f"{beat.p:.0%}", ha="center", size=9, color=_GREY)


def _draw_alarm(ax: Axes, alarm: Alarm, beats: list[Beat], stop: float) -> None:
    """Number the V beats that had been labelled when the alarm started."""
    ax.set_ylim(0, 1)
    counted = [beat for beat in beats if beat.label is Label.V and beat.at <= alarm.at]
    for number, beat in enumerate(counted, 1):
        ax.text(beat.t, 0.5, str(number), ha="center", va="center", size=13, color=_INK)
    arrow = {"arrowstyle": "->", "color": _INK, "shrinkA": 10}
    ax.annotate("", (alarm.t, 0.52), (counted[-1].t, 0.52), arrowprops=arrow)
    delay = f"{alarm.t - counted[-1].t:.1f} s later"
    ax.text((counted[-1].t + alarm.t) / 2 + 0.03, 0.62, delay, ha="center", size=9, color=_GREY)
    ax.axvspan(alarm.t, stop, 0.15, 0.9, color=_RED)
    middle = (alarm.t + stop) / 2
    ax.text(middle, 0.5, "VT alarm", ha="center", va="center", size=14, weight="bold", color="w")


if __name__ == "__main__":
    main()
