import pickle
import re
from collections import defaultdict
from html.parser import HTMLParser

import numpy as np
import pytest

from monitor.alarms.catalog import CATALOG
from monitor.events import Alarm, AlarmState, Beat, Label, Quality, Rhythm, Vitals
from monitor.outputs.report import Report
from monitor.outputs.summary import Summary
from replay.recording import StreamInfo

FS = 50


class ParsedPage(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.text = defaultdict(list), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements[tag].append(dict(attrs))

    def handle_data(self, data):
        self.text += data + " "


def events_of(second):
    """A beat each second, and VT from 100 s to 300 s of every 400 s."""
    fast = 100 <= second % 400 < 300
    t = second + 1.0
    yield Beat("bed", t - 0.5, t, Label.V if fast else Label.N, 0.9, 1.0)
    yield Vitals(
        "bed", t, t, 150 if fast else 60, Rhythm.VT if fast else Rhythm.REGULAR, Quality.GOOD
    )
    if state := {104: AlarmState.START, 300: AlarmState.END}.get(second % 400):
        yield Alarm("bed", t, t, "vt", "vt", CATALOG["vt"].priority, "<script>", state)


def follow(seconds, block=100, name="bed", info=None):
    summary = Summary()
    report = Report(name, info or StreamInfo(FS, True, "II"), "default.onnx", summary)
    for first in range(0, seconds, block):
        stop = min(seconds, first + block)
        events = [event for second in range(first, stop) for event in events_of(second)]
        summary.add(events)
        report.add(np.sin(np.arange(first * FS, stop * FS) / 3.3), events)
    summary.finish(seconds)
    return report


@pytest.mark.parametrize(("rr_s", "doubted"), [(1.5, False), (3.0, True)])
def test_the_longest_interval_is_doubted_if_it_should_have_alarmed(rr_s, doubted):
    summary = Summary()
    report = Report("bed", StreamInfo(FS, True, "II"), "default.onnx", summary)
    events = [*events_of(0), Beat("bed", 0.5 + rr_s, 5.0, Label.N, 0.9, rr_s)]
    summary.add(events)
    report.add(np.zeros(20 * FS), events)
    summary.finish(20)
    assert (", may be an artefact</p>" in report.html()) is doubted


def test_the_page_holds_the_findings_and_needs_nothing_else():
    html = follow(800).html()
    page = ParsedPage(html)
    for finding in ("ventricular tachycardia (2)", "400 of 800 beats", "200 beats at 60 bpm"):
        assert finding in page.text
    attributes = [entry for entries in page.elements.values() for entry in entries]
    links = {entry["href"] for entry in attributes if "href" in entry}
    assert len(links) > 1
    assert links <= {f"#{entry['id']}" for entry in attributes if "id" in entry}
    assert not re.search(r"https?:|src=|url\(|@import|<script", html)


@pytest.mark.parametrize("block", [1, 7, 333])
def test_the_page_does_not_depend_on_blocks(block):
    assert follow(900, block).html() == follow(900, 900).html()


def test_text_from_the_file_is_escaped():
    hostile = '</title><img src=x onerror="alert(1)">&amp;'
    info = StreamInfo(FS, False, hostile, notes=(hostile,))
    page = ParsedPage(follow(120, name=hostile, info=info).html())
    assert not {"img", "script"} & page.elements.keys()
    assert "<img" not in follow(20, name="</style><img>").html()
    assert page.text.count(hostile) == 4


def test_control_characters_from_the_file_are_spelled_out():
    hostile = "a\x00\x1b[2J\x07\x9b\u202e\udc80\r"
    info = StreamInfo(FS, False, hostile, notes=(hostile,))
    html = follow(120, name=hostile, info=info).html()
    assert html.replace("\n", "").isprintable()
    assert html.count(r"a\x00\x1b[2J\x07\x9b\u202e\udc80\r") == 4
    assert r"\00001b" not in html


def test_memory_does_not_grow_with_length():
    short, long = (len(pickle.dumps(follow(seconds))) for seconds in (3600, 36000))
    assert long < 1.1 * short


def test_a_recording_without_beats_does_not_look_healthy():
    assert "No beats were found." in ParsedPage(follow(0).html()).text


@pytest.mark.parametrize(("seconds", "rows"), [(3, 1), (14, 2), (15, 3), (70, 10)])
def test_a_short_recording_is_shown_whole(seconds, rows):
    page = ParsedPage(follow(seconds, block=7).html())
    assert sum(svg["class"] == "paper" for svg in page.elements["svg"]) == rows
    assert sum(text.get("class") == "beat N" for text in page.elements["text"]) == seconds
    assert "By period" not in page.text


def test_every_strip_of_a_long_recording_has_its_ecg():
    page = ParsedPage(follow(4000, block=30).html())
    traces = [path["d"] for path in page.elements["path"] if path["class"] == "trace"]
    assert len(traces) >= 7
    assert all(trace.count(" 2 ") > 6.9 * 360 for trace in traces)


def test_a_simulated_patient_is_marked():
    assert "Simulated patient." in follow(20, info=StreamInfo(FS, simulated=True)).html()
