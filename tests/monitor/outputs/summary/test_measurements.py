"""HRV, and the medians of the wave intervals."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.events import Beat, Label, Quality, Rhythm, Vitals
from monitor.outputs.summary import Summary, statements
from monitor.outputs.summary.row import summary_row
from replay.recording import StreamInfo


def summarise(intervals_ms, labels=None, vitals=lambda t: {}):
    """Return the summary of beats that end these intervals, and of vitals with these changes."""
    times = 0.5 + np.cumsum([0, *intervals_ms]) / 1000
    rrs = [None, *(ms / 1000 for ms in intervals_ms)]
    labels = labels or "N" * len(times)
    events = [
        Beat("bed", t, t, Label(x), 0.9, rr) for t, x, rr in zip(times, labels, rrs, strict=True)
    ]
    usual = {"hr": 60, "rhythm": Rhythm.REGULAR, "quality": Quality.GOOD}
    events += [Vitals("bed", t, t, **usual | vitals(t)) for t in range(1, int(times[-1]) + 1)]
    summary = Summary()
    summary.add(sorted(events, key=lambda event: event.t))
    summary.finish(times[-1])
    return summary


@given(st.lists(st.integers(700, 1000), min_size=16, max_size=150))
def test_hrv_follows_its_definitions(intervals):
    hrv, differences = summarise(intervals).hrv, np.diff(intervals)
    expected = (
        len(intervals),
        np.mean(intervals),
        np.std(intervals, ddof=1),
        np.sqrt(np.mean(differences**2)),
        100 * np.mean(np.abs(differences) > 50),
    )
    assert hrv.figures == pytest.approx(expected, abs=0.051)
    assert hrv.poincare.total() == len(differences)


def test_ectopic_and_missed_beats_are_no_variability():
    steady = [800] * 20
    intervals = [*steady, 600, 1000, *steady, 1600, *steady]
    summary = summarise(intervals, "N" * 21 + "S" + "N" * 42)
    assert summary.hrv.figures == (60, 800, 0, 0, 0)


def test_noise_and_the_seconds_before_it_are_no_variability():
    noisy = summarise(
        [800] * 50 + [700, 900] * 10 + [800] * 50,
        vitals=lambda t: {"quality": Quality.NOISY} if 43 <= t <= 57 else {},
    )
    assert noisy.hrv.figures[1:] == (800, 0, 0, 0)


def test_af_is_left_out_from_before_it_was_named_to_the_very_end():
    intervals = [1000] * 100 + [500, 700] * 100
    summary = summarise(intervals, vitals=lambda t: {"rhythm": Rhythm.AF} if t > 140 else {})
    assert summary.hrv.figures[1:] == (1000, 0, 0, 0)
    only_af = summarise(intervals[100:], vitals=lambda t: {"rhythm": Rhythm.AF} if t > 40 else {})
    assert dict(statements.findings(only_af))["HRV"].endswith("intervals outside AF")


def test_what_was_not_measured_is_said_so_and_left_empty():
    summary = summarise([800] * 15)
    findings, row = dict(statements.findings(summary)), summary_row(StreamInfo(250), summary)
    assert findings["HRV"] == "too few normal-to-normal intervals"
    assert findings["Wave intervals"] == "none could be measured"
    assert {row[key] for key in ("pr_ms", "qtc_ms", "sdnn_ms", "rmssd_ms")} == {None}


def test_intervals_are_medians_and_a_rare_one_says_so():
    summary = summarise(
        [1000] * 100, vitals=lambda t: {"qt_ms": 300 + t, "pr_ms": 160 if t <= 10 else None}
    )
    assert dict(statements.findings(summary))["Wave intervals"] == (
        "median (middle 90%): PR 160 ms (160-160), QT 350 ms (305-395); "
        "measured 10.0% (PR) of the time"
    )
    assert summary_row(StreamInfo(250), summary)["qt_ms"] == 350


def test_memory_does_not_grow_with_the_number_of_beats():
    def size(beats):
        intervals = np.random.default_rng(0).integers(950, 1050, beats).tolist()
        summary = summarise(intervals, vitals=lambda t: {"qrs_ms": 90 + t % 3})
        return len(pickle.dumps(summary))

    assert size(36000) < 1.1 * size(3000)
