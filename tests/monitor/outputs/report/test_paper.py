import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.events import Beat, Label
from monitor.outputs.report.clips import AFTER_S, BEFORE_S, Clip, Clipper
from monitor.outputs.report.paper import Scale, draw_strip


def draw(samples, fs, beats=(), calibrated=True, usual_from=4):
    """Return seconds 4 to 11 as SVG, its lines as (x, y) in millimetres, and its scale."""
    clip = Clip(0, fs, samples, list(beats))
    paper, scale = draw_strip(clip, 4, 1, Scale.of(clip, usual_from, calibrated=calibrated), 5)
    svg = ElementTree.fromstring(paper)
    trace = svg.find("path[@class='trace']")
    left, step = map(float, re.findall(r"[\d.]+", trace.get("transform")))
    lines = [
        np.array(re.findall(r"-?\d+", line), float).reshape(-1, 2).cumsum(0) * step + [left, 0]
        for line in trace.get("d").split("M")[1:]
    ]
    return svg, lines, scale


def sine(fs, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * 5 * np.arange(20 * fs) / fs)


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_paper_is_25_mm_a_second_and_10_mm_a_millivolt(fs):
    svg, (line,), scale = draw(sine(fs) + 300, fs)
    assert [svg.get("width"), svg.get("height")] == [
        f"{size}mm" for size in svg.get("viewBox").split()[2:]
    ]
    x, y = line.T
    assert scale == "25 mm/s, 10 mm/mV"
    assert np.ptp(y) == pytest.approx(20, abs=0.3)
    assert y == pytest.approx(y.mean() - 10 * np.sin(2 * np.pi * 5 * (x - 10) / 25), abs=0.3)
    assert np.ptp(x) == pytest.approx(175, abs=0.1)


def test_a_tall_signal_gets_half_the_gain_and_says_so():
    _, (line,), scale = draw(sine(360, 3), 360)
    assert scale.endswith(" 5 mm/mV")
    assert np.ptp(line[:, 1]) == pytest.approx(30, abs=0.4)


@pytest.mark.parametrize(("size", "calibrated"), [(900, False), (900, True), (0.001, True)])
def test_an_unknown_or_impossible_unit_is_drawn_uncalibrated(size, calibrated):
    beats = [Beat("bed", t, t, Label.N, 1, None) for t in range(5, 10)]
    svg, (line,), scale = draw(sine(360, size), 360, beats, calibrated)
    assert scale.endswith("uncalibrated") and svg.find("path[@class='pulse']") is None
    assert np.ptp(line[:, 1]) == pytest.approx(16, abs=0.3)


def test_an_uncalibrated_silence_is_not_magnified():
    samples = sine(360, 900)
    samples[: 12 * 360] /= 50
    _, (line,), _ = draw(samples, 360, calibrated=False, usual_from=13)
    assert np.ptp(line[:, 1]) < 1


def test_a_label_sits_on_its_peak():
    samples = np.exp(-(((np.arange(5000) / 250 - 7) / 0.015) ** 2))
    svg, (line,), _ = draw(samples, 250, [Beat("bed", 7, 8, Label.V, 1, None)])
    label = svg.find("text[@class='beat V']")
    assert float(label.get("x")) == pytest.approx(line[line[:, 1].argmin(), 0], abs=0.15)


@pytest.mark.parametrize("lost", [np.nan, np.inf])
def test_lost_samples_break_the_line(lost):
    samples = sine(250)
    samples[1500:1750] = lost
    _, (before, after), _ = draw(samples, 250)
    assert after[0, 0] - before[-1, 0] == pytest.approx(25, abs=0.3)
    assert draw(np.full(5000, lost), 250)[1] == []


@given(st.lists(st.integers(0, 1500), min_size=1, max_size=20), st.floats(0, 1), st.floats(0, 59))
def test_a_clip_does_not_depend_on_blocks_or_on_a_late_request(sizes, place, lateness):
    fs, signal = 10, np.arange(float(sum(sizes)))
    moment = place * len(signal) / fs
    clipper, read = Clipper(fs), 0
    for size in sizes:
        clipper.add(signal[read : read + size], [])
        read += size
        if clipper.due:
            clipper.keep([moment] if read / fs >= moment + lateness else [])
    clipper.keep([moment], final=True)
    expected = signal[max(0, int((moment - BEFORE_S) * fs)) : int((moment + AFTER_S) * fs)]
    assert clipper.clips[moment].samples.tolist() == expected.tolist()
