"""What `explain` works out again is what the live analysis did."""

import math

import numpy as np
import pytest

from monitor.analysis import beat_network
from monitor.analysis.analyzer import Analyzer
from monitor.analysis.beat_inputs import WINDOW
from monitor.analysis.explain import LEAD_IN, Verdict, beat_window, explain
from monitor.analysis.findings import FS
from monitor.analysis.pan_tompkins import PanTompkins
from monitor.events import Beat, Label
from monitor.runtime.station.display_filter import DisplayFilter, with_baseline
from monitor.runtime.station.trace import TraceHistory
from replay.simulator import open_scenario


def pulses(heights):
    """A narrow peak in the middle of each second, and the indices of the peaks."""
    t = np.arange(FS) / FS
    signal = np.outer(heights, np.exp(-(((t - 0.5) / 0.015) ** 2))).ravel()
    return signal, [FS // 2 + FS * second for second in range(len(heights))]


def verdicts_at(stages, positions):
    found = [[v for at, v in stages.candidates if abs(at - p) < 10] for p in positions]
    return [verdict for (verdict,) in found]


def as_on_screen(signal):
    history = TraceHistory(len(signal) / FS)
    display = DisplayFilter(FS, 0, history.write)
    display.feed(signal)
    display.flush()
    return with_baseline(history.samples(0, len(signal)))


def beats_of(signal):
    analyzer = Analyzer(FS)
    return [e for e in analyzer.feed(signal) + analyzer.flush() if isinstance(e, Beat)]


def test_each_verdict():
    signal, at = pulses([1, 1, 0.02, 1, 0.02, 1, 1, 1])
    stages = explain(signal, [at[0], at[1], at[2], at[5]], at[7] - FS // 2)
    assert verdicts_at(stages, at) == [
        Verdict.BEAT,
        Verdict.BEAT,
        Verdict.SEARCHED_BACK,
        Verdict.REJECTED_BY_NETWORK,
        Verdict.REJECTED_BY_PAN_TOMPKINS,
        Verdict.BEAT,
        Verdict.REJECTED_BY_NETWORK,
        Verdict.PENDING,
    ]
    assert np.nanargmax(stages.band_passed[:FS]) == np.nanargmax(stages.integrated[:FS]) == at[0]


def test_the_threshold_is_the_one_that_a_peak_met_after_the_levels_fell():
    signal, at = pulses([1, 1, 1, 0, 0, 0, 0.05, 0])
    stages = explain(signal, [], math.inf)
    assert verdicts_at(stages, [at[6]]) == [Verdict.REJECTED_BY_NETWORK]
    assert stages.threshold[at[2]] > stages.integrated[at[6]] > stages.threshold[at[6]]


@pytest.mark.parametrize("lost", [True, False])
def test_pan_tompkins_starts_afresh_after_a_gap_or_a_jump(lost):
    signal, at = pulses([1, 1, 1, 0.02, 0.02])
    signal[3 * FS :] += 50
    if lost:
        signal[3 * FS - 20 : 3 * FS] = np.nan
    stages = explain(signal, at, math.inf, [] if lost else [3 * FS])
    assert verdicts_at(stages, at) == [Verdict.BEAT] * 5
    assert np.array_equal(np.isnan(stages.integrated), np.isnan(signal))
    assert (beat_window(signal, 3 * FS + 30) is None) == lost


def test_a_beat_at_the_very_end_of_a_finished_signal_has_its_peak():
    signal, at = pulses([1, 1, 1])
    assert verdicts_at(explain(signal[: at[2] + 30], at, math.inf), at) == [Verdict.BEAT] * 3


@pytest.mark.parametrize("length", [0, 1, 2, 50, 101, 102, 103, 104, 300])
@pytest.mark.parametrize("value", [0.0, np.nan])
@pytest.mark.parametrize("reported_until", [0, math.inf])
def test_a_short_or_empty_signal_has_no_candidates(length, value, reported_until):
    stages = explain(np.full(length, value), [], reported_until)
    assert stages.candidates == [] and {len(row) for row in stages[:5]} == {length}


def test_the_screens_trace_gives_the_live_decisions_and_thresholds(monkeypatch):
    live, accepts = [], PanTompkins.accepts

    def recorded(self, peak):
        live.append((peak.centre, self.threshold, accepted := accepts(self, peak)))
        return accepted

    signal, first = open_scenario("demo?duration=60").read(), 10 * FS + 77
    with monkeypatch.context() as patch:
        patch.setattr(PanTompkins, "accepts", recorded)
        beats_of(signal)
    stages = explain(as_on_screen(signal)[first:], [], math.inf)
    start, stop = first + LEAD_IN, len(signal) - FS
    live = [row for row in live if start < row[0] < stop]
    again = [
        first + at
        for at, verdict in stages.candidates
        if verdict is Verdict.REJECTED_BY_NETWORK and start < first + at < stop
    ]
    assert len(again) > 15
    assert again == pytest.approx([centre for centre, _, accepted in live if accepted], abs=2)
    thresholds = [(stages.threshold[centre - first - 3], wanted) for centre, wanted, _ in live]
    assert np.allclose(*zip(*thresholds, strict=True), rtol=0.1, atol=0)


def test_the_window_is_the_one_that_the_network_read(monkeypatch):
    read, run = [], beat_network._run

    def recorded(labellers, pieces):
        read.extend(pieces[0].beats[0, :, WINDOW])
        run(labellers, pieces)

    monkeypatch.setattr(beat_network, "_run", recorded)
    signal = open_scenario("bigeminy?duration=40").read()
    beats, trace = beats_of(signal), as_on_screen(signal)
    assert len(beats) > 30
    for beat in beats[2:-2]:
        for source, tolerance in (signal, 1e-4), (trace, 0.03):
            window = beat_window(source, round(beat.t * FS))
            assert np.abs(read - window).max(axis=1).min() < tolerance


def test_a_beat_carries_its_probabilities_outside_its_json_and_its_equality():
    beat = beats_of(open_scenario("normal?duration=5").read())[-1]
    assert sum(beat.probabilities) == pytest.approx(1, abs=1e-4)
    assert round(beat.probabilities[list(Label).index(beat.label)], 3) == beat.p
    plain = Beat(beat.bed, beat.t, beat.at, beat.label, beat.p, beat.rr)
    assert (beat, hash(beat), repr(beat)) == (plain, hash(plain), repr(plain))
    assert list(beat.to_dict()) == ["type", "bed", "t", "at", "label", "p", "rr", "v"]
