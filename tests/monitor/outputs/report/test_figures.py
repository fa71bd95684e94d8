"""The median beat, the Poincaré plot and the trends of the intervals."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.waves import BeatWaves, MedianBeat
from monitor.events import Quality, Rhythm, Vitals
from monitor.outputs.report import Report
from monitor.outputs.report.median_beat import MedianBeatFigure
from monitor.outputs.report.paper import Scale
from monitor.outputs.report.poincare import draw_poincare
from monitor.outputs.summary import Summary
from replay.recording import StreamInfo


def median_beat(pr_s=0.16, height=1.0):
    p_wave = (0.41 - pr_s, 0.35) if pr_s else (None, None)
    signal = height * np.exp(-(((np.arange(396) - 162) / 5) ** 2))
    return MedianBeat(signal, BeatWaves(0.45, *p_wave, 0.41, 0.5, 0.6, 0.8), 10)


def numbers(element):
    return np.array(re.findall(r"-?[\d.]+", element.get("d")), float)


@pytest.mark.parametrize(
    ("height", "calibrated", "mm", "stated"),
    [(1, True, 20, "20 mm/mV"), (-3, True, 30, "10 mm/mV"), (900, False, 36, "uncalibrated")],
)
def test_the_median_beat_is_drawn_to_its_stated_scale(height, calibrated, mm, stated):
    drawing, scale = MedianBeatFigure(median_beat(height=height), 9).draw(Scale(10, calibrated))
    svg = ElementTree.fromstring(drawing)
    x, y = numbers(svg.find("path[@class='pulse']")).reshape(-1, 2).T
    assert (scale, np.ptp(y)) == (f"100 mm/s, {stated}", pytest.approx(mm, abs=0.02))
    assert x[np.argmin(y * np.sign(height))] == 45
    waves = [(float(box.get("x")), float(box.get("width"))) for box in svg.iter("rect")]
    assert waves == [(25, 10), (41, 9), (60, 20)]
    assert [text.text for text in svg.iter("text")] == [
        "P",
        "QRS",
        "T",
        "PR 160",
        "QRS 90",
        "QT 390",
    ]


def test_an_absent_wave_is_not_marked():
    drawing, _ = MedianBeatFigure(median_beat(None), 9).draw(Scale())
    assert "PR" not in drawing and drawing.count("<rect") == 2


def test_the_report_shows_the_most_typical_beat_and_a_trend_of_each_measured_interval():
    summary = Summary()
    report = Report("bed", StreamInfo(50, True), "model", summary)
    events = [Vitals("bed", t, t, 60, Rhythm.REGULAR, Quality.GOOD, 160, 90) for t in range(1, 31)]
    summary.add(events)
    report.add(np.zeros(1500), events)
    for t, beat in enumerate(
        [median_beat(None), median_beat(0.2), median_beat(0.162), None, median_beat(0.1)]
    ):
        report.offer_median_beat(beat, t)
    summary.finish(30)
    html = report.html()
    assert ">PR 162<" in html and "before 0:00:02" in html
    assert [name for name in ("PR", "QRS", "QT", "QTc") if f">{name}, ms<" in html] == ["PR", "QRS"]
    assert "Poincaré" not in html


def test_a_longer_next_interval_lies_above_the_line_of_identity():
    svg = ElementTree.fromstring(draw_poincare({(200, 225): 3}))
    ticks = {(text.text, text.get("class")): text for text in svg.iter("text")}
    x, y, _ = numbers(svg.find("path[@class='dots']"))
    assert x == float(ticks["800", None].get("x"))
    assert y == pytest.approx(float(ticks["900", "value"].get("y")), abs=1)


@given(st.dictionaries(st.tuples(*[st.integers(40, 3000)] * 2), st.integers(1, 10**6), min_size=1))
def test_every_dot_lies_on_the_plot(cells):
    svg = ElementTree.fromstring(draw_poincare(cells))
    dots = [numbers(path).reshape(-1, 3) for path in svg.findall("path[@class='dots']")]
    assert all(12 <= x <= 63 and 1 <= y <= 52 for shade in dots for x, y, _ in shade)
    assert sum(map(len, dots)) >= sum(max(cell) <= 1000 for cell in cells)
