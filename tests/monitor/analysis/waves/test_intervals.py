import numpy as np
import pytest

from monitor import Analyzer, Beat, Vitals
from monitor.analysis.buffer import SignalBuffer
from monitor.analysis.findings import FS, Wave, WaveKind
from monitor.analysis.waves import IntervalMeter
from monitor.analysis.waves.beats import WaveMatcher
from monitor.events import Label, Quality, Rhythm
from replay.simulator import open_scenario

FIELDS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "rmssd_ms")


def wave(kind, onset_s, end_s, p=0.9):
    return Wave(WaveKind(kind), onset_s * FS, end_s * FS, p, round((end_s + 0.5) * FS))


def measure(seconds, rr=lambda n: 0.8, pr=lambda t: 0.16, label=lambda n: "N", **states):
    """Return the vitals by second, for beats with a QRS of 90 ms and a QT of 400 ms."""
    meter, events, waves, t = IntervalMeter(), [], [], 0.0
    for number in range(3 * seconds):
        t += rr(number)
        events.append((t + 1, Beat("bed", t, 0, Label(label(number)), 1, rr(number))))
        onset = t - 0.04
        if pr(t):
            waves.append(wave("P", onset - pr(t), onset - pr(t) + 0.1))
        waves += [wave("QRS", onset, onset + 0.09), wave("T", onset + 0.22, onset + 0.4)]
    for now in range(1, seconds + 1):
        rhythm = states.get("rhythm", lambda t: "regular")(now)
        quality = states.get("quality", lambda t: "good")(now)
        events.append((now, Vitals("bed", now, 0, 75, Rhythm(rhythm), Quality(quality))))
    meter.add(SignalBuffer(0, 0), waves)
    measured = meter.measure([event for _, event in sorted(events, key=lambda pair: pair[0])])
    return {event.t: event for event in measured if isinstance(event, Vitals)}


def values(vitals):
    return tuple(getattr(vitals, field) for field in FIELDS)


def run(name, seconds):
    analyzer, reported = Analyzer(360), []
    analyzer.on_beat_waves = reported.append
    events = analyzer.feed(open_scenario(f"{name}?duration={seconds}&fs=360").read())
    return analyzer, events + analyzer.flush(), reported


def test_steady_beats_give_their_intervals():
    vitals = measure(30, rr=lambda n: 0.72 + 0.02 * (n % 2))
    assert values(vitals[1]) == (None,) * 5
    assert values(vitals[5]) == (160, 90, 400, 444, None)
    assert values(vitals[30]) == (160, 90, 400, 444, 20)


@pytest.mark.parametrize("later, final", [(0.26, 260), (None, None)])
def test_no_value_outlives_a_change(later, final):
    vitals = measure(45, pr=lambda t: 0.16 if t < 30 else later)
    assert vitals[30].pr_ms == 160
    assert {vitals[t].pr_ms for t in range(34, 46)} == {None, final}
    assert vitals[45].pr_ms == final


def test_p_waves_that_keep_no_distance_give_no_pr():
    vitals = measure(30, pr=lambda t: 0.12 + 0.37 * t % 0.25)
    assert {each.pr_ms for each in vitals.values()} == {None}
    assert vitals[30].qrs_ms == 90


def test_af_has_no_pr_and_no_rmssd():
    vitals = measure(40, rhythm=lambda t: "af" if 30 <= t < 35 else "regular")
    assert values(vitals[30]) == (None, 90, 400, 431, None)
    assert vitals[40].rmssd_ms is None


@pytest.mark.parametrize(
    "state",
    [
        {"quality": lambda t: "noisy" if t == 30 else "good"},
        {"quality": lambda t: "lead_off" if t == 30 else "good"},
        {"rhythm": lambda t: "svt" if t == 30 else "regular"},
        {"rhythm": lambda t: "vt" if t == 30 else "regular"},
        {"rhythm": lambda t: "asystole" if t == 30 else "regular"},
    ],
)
def test_nothing_is_measured_without_a_readable_usual_rhythm(state):
    vitals = measure(40, **state)
    assert values(vitals[30]) == (None,) * 5
    assert vitals[31].qrs_ms is None
    assert None not in values(vitals[29]) + values(vitals[40])


def test_values_lapse_when_the_usual_beats_stop():
    vitals = measure(45, label=lambda n: "N" if n < 37 else "V")
    assert None not in values(vitals[30])
    assert vitals[36].qrs_ms is None
    assert values(vitals[41]) == (None,) * 5


@pytest.mark.parametrize("label", ["S", "V"])
def test_ectopic_beats_do_not_count_towards_rmssd(label):
    vitals = measure(
        60,
        rr=lambda n: {8: 0.65, 9: 0.95}.get(n % 10, 0.8),
        label=lambda n: label if n % 10 == 8 else "N",
    )
    assert vitals[60].rmssd_ms == 0


@pytest.mark.parametrize("pr, rmssd", [(0.16, 200), (None, None)])
def test_very_irregular_beats_need_p_waves_to_count_as_sinus(pr, rmssd):
    assert measure(30, rr=lambda n: 0.7 + 0.2 * (n % 2), pr=lambda t: pr)[30].rmssd_ms == rmssd


def test_a_pause_does_not_move_qtc():
    vitals = measure(40, rr=lambda n: 2.5 if n == 30 else 0.8)
    assert {vitals[t].qtc_ms for t in range(10, 41)} == {431}


def test_a_missed_beat_does_not_count_towards_rmssd():
    assert measure(60, rr=lambda n: 1.6 if n == 40 else 0.8)[60].rmssd_ms == 0


def test_a_beat_takes_no_wave_from_its_neighbours():
    waves = [
        wave("P", 0.55, 0.62),
        wave("QRS", 0.66, 0.74),
        wave("QRS", 0.96, 1.05),
        wave("QRS", 1.26, 1.35),
        wave("T", 1.45, 1.6),
    ]
    found = WaveMatcher().match(1.0, waves)
    assert (found.pr_ms, found.qrs_ms, found.qt_ms) == (None, pytest.approx(90), None)
    assert WaveMatcher().match(1.15, waves).qrs_onset is None


def test_a_doubtful_p_wave_counts_only_if_its_pr_repeats():
    matcher, given = WaveMatcher(), []
    for t, (pr, p) in enumerate(
        [(0.16, 0.6), (0.17, 0.6), (0.3, 0.6), (0.16, 0.6), (0.4, 0.95)], 1
    ):
        waves = [wave("P", t - pr, t - pr + 0.1, p), wave("QRS", t, t + 0.09)]
        given.append(matcher.match(t + 0.04, waves).p_onset is not None)
    assert given == [False, True, False, True, True]


def test_the_analyzer_reports_the_waves_of_every_beat_once():
    _, events, reported = run("demo", 40)
    assert [each.t for each in reported] == [e.t for e in events if isinstance(e, Beat)]
    assert all(each.qrs_onset < each.t < each.qrs_end for each in reported)


def test_the_first_values_come_within_ten_seconds_and_mark_the_median_beat():
    assert Analyzer(360).median_beat is None
    analyzer, events, _ = run("normal", 9)
    vitals, beat = [e for e in events if isinstance(e, Vitals)][-1], analyzer.median_beat
    assert 120 <= vitals.pr_ms <= 200 and 70 <= vitals.qrs_ms <= 110 and 340 <= vitals.qtc_ms <= 450
    marked = beat.waves.pr_ms, beat.waves.qrs_ms, beat.waves.qt_ms
    assert marked == pytest.approx(values(vitals)[:3])
    assert len(beat.signal) == round(1.1 * FS)
    assert np.abs(beat.signal).argmax() == pytest.approx(beat.waves.t * FS, abs=2)
