from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import monitor
from monitor import Alarm, Analyzer, Beat, InputError, Vitals
from replay.readers import open_recording
from replay.simulator import open_scenario


def patient(seconds, fs=360):
    return open_scenario(f"demo?duration={seconds}&fs={fs}").read()


def run(chunks, fs=360):
    analyzer = Analyzer(fs)
    events = [event for chunk in chunks for event in analyzer.feed(chunk)]
    return events + analyzer.flush()


def timeless(events):
    return [replace(event, at=0) for event in events]


def beats(events, start=0, stop=np.inf):
    return [event for event in events if isinstance(event, Beat) and start <= event.t < stop]


def started(events):
    return {e.name for e in events if isinstance(e, Alarm) and e.state == "start"}


def troubled(fs):
    """Ectopic beats, a short and a long loss, a rail and a burst of noise."""
    signal = patient(50, fs)
    signal[9 * fs : 9 * fs + 2] = np.nan
    signal[19 * fs : 21 * fs] = np.nan
    signal[33 * fs : 36 * fs] = 5
    signal[41 * fs : 45 * fs] += np.random.default_rng(0).normal(0, 1, 4 * fs)
    return signal


@pytest.mark.parametrize("fs", [130, 360, 1000])
def test_any_cutting_gives_the_same_events(fs):
    signal = troubled(fs)
    whole = timeless(run([signal], fs))
    assert len(beats(whole)) > 40

    @settings(max_examples=12)
    @given(st.lists(st.integers(0, 3 * fs), min_size=1, max_size=12).filter(lambda s: sum(s) > 60))
    def check(sizes):
        cuts = np.cumsum(sizes * (len(signal) // sum(sizes)))
        assert timeless(run(np.split(signal, cuts), fs)) == whole

    check()


def test_one_sample_at_a_time_gives_the_same_events():
    signal = troubled(130)
    assert timeless(run(signal.tolist(), 130)) == timeless(run([signal], 130))


@pytest.mark.parametrize("record", ["mitdb/203", "mitdb/207", "svdb/865"])
def test_cutting_changes_nothing_in_real_records(data, record):
    recording = open_recording(record)
    fs = recording.info.fs
    signal = recording.read()[: round(180 * fs)]
    cuts = np.sort(np.random.default_rng(1).integers(len(signal), size=700))
    assert timeless(run(np.split(signal, cuts), fs)) == timeless(run([signal], fs))


def test_the_future_changes_no_event():
    signal = patient(40)
    changed = np.concatenate((signal[: 30 * 360], -3 * signal[: 10 * 360]))
    first, second = (
        [event for event in run(np.split(each, 400)) if event.at <= 30]
        for each in (signal, changed)
    )
    assert len(beats(first)) > 30
    assert first == second


def test_labels_come_within_one_and_a_half_seconds():
    signal = open_scenario("demo?duration=40&hr=40").read()
    found = beats(run(np.array_split(signal, 1000)))
    assert len(found) > 20
    assert max(beat.at - beat.t for beat in found) <= 1.5


@pytest.mark.parametrize("fs", [50, 99.7, 128, 250, 500, 2000])
def test_every_rate_finds_the_same_beats(fs):
    recording = open_scenario(f"demo?duration=30&fs={fs}")
    expected = [t for t, _ in recording.reference_beats() if 2 <= t < 29]
    found = [beat.t for beat in beats(run([recording.read()], fs), 2, 29)]
    assert found == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 0), (1e6, 8e6), (200, 1024)])
def test_gain_offset_and_polarity_change_no_beat(gain, offset):
    signal = patient(60)
    plain, changed = (
        [(beat.t, beat.label) for beat in beats(run([each]))]
        for each in (signal, gain * signal + offset)
    )
    assert {label for _, label in plain} == set("NSVF")
    assert changed == plain


@pytest.mark.parametrize(
    ("value", "alarm"),
    [
        (np.nan, "no_data"),
        (np.inf, "no_data"),
        (-np.inf, "no_data"),
        (1e300, "no_data"),
        (0.0, "lead_off"),
        (1023.0, "lead_off"),
    ],
)
def test_dead_input_is_a_technical_alarm_and_beats_resume(value, alarm):
    signal = patient(45)
    signal[12 * 360 : 30 * 360] = value
    events = run([signal])
    assert alarm in started(events)
    assert started(events) <= {alarm, "noise"}
    assert not beats(events, 12, 30)
    after = beats(events, 30)
    assert after[0].t < 33
    assert after[0].rr is None
    assert len(after) >= 15
    assert all(e.hr is None for e in events if isinstance(e, Vitals) and 16 < e.t < 30)


@pytest.mark.parametrize("kind", ["white", "bytes", "hum", "drift"])
def test_no_beats_are_invented_where_there_is_no_heart(kind):
    rng, size = np.random.default_rng(2), 60 * 360
    signal = {
        "white": rng.normal(size=size),
        "bytes": rng.integers(256, size=size),
        "hum": np.sin(2 * np.pi * 50 * np.arange(size) / 360) + rng.normal(0, 0.01, size),
        "drift": rng.normal(size=size).cumsum(),
    }[kind]
    events = run([signal])
    assert [beat for beat in beats(events) if beat.label != "Q"] == []
    assert len(beats(events)) <= 2
    assert started(events) & {"noise", "lead_off", "asystole"}


def test_a_gap_is_neither_a_pause_nor_an_interval():
    signal, analyzer = patient(24), Analyzer(360)
    events = analyzer.feed(signal[: 12 * 360]) + analyzer.gap(7.5)
    events += analyzer.feed(signal[12 * 360 :]) + analyzer.flush()
    assert started(events) == {"no_data"}
    assert analyzer.t == 31.5
    assert beats(events, 19.5)[0].rr is None
    for earlier, later in pairwise(beats(events, 19.5)):
        assert later.rr == pytest.approx(later.t - earlier.t, abs=1e-3)
    assert [e.t for e in events if isinstance(e, Vitals)] == list(range(1, 32))


def test_the_rate_can_change_midway():
    analyzer = Analyzer(250)
    events = analyzer.feed(patient(10, 250)) + analyzer.change_rate(500)
    events += analyzer.feed(patient(20, 500)[5000:]) + analyzer.flush()
    expected = [beat.t for beat in beats(run([patient(20)]), 11, 19)]
    assert [beat.t for beat in beats(events, 11, 19)] == pytest.approx(expected, abs=0.02)


def test_flagged_samples_are_a_lead_off():
    signal, analyzer = patient(20), Analyzer(360)
    events = analyzer.feed(signal[:3600]) + analyzer.feed(signal[3600:], lead_off=True)
    assert started(events) == {"lead_off"}
    assert not beats(events, 10)


@pytest.mark.parametrize("fs", [0, -360, 49, 1e6, np.nan, np.inf, "fast", None])
def test_a_bad_rate_is_refused(fs):
    with pytest.raises(InputError, match="sample rate"):
        Analyzer(fs)


@pytest.mark.parametrize("samples", [["a"], [[1, 2], [3, 4]], [1, [2, 3]], b"\xff\x00", [1j]])
def test_bad_samples_are_refused_and_the_stream_goes_on(samples):
    signal, analyzer = patient(12), Analyzer(360)
    events = analyzer.feed(signal[:2000])
    with pytest.raises(InputError, match="samples must be"):
        analyzer.feed(samples)
    events += analyzer.feed(signal[2000:]) + analyzer.flush()
    assert timeless(events) == timeless(run([signal]))


def test_the_callers_buffer_can_be_reused():
    signal, analyzer, buffer, events = patient(12), Analyzer(360), np.empty(10), []
    for chunk in signal.reshape(-1, 10):
        buffer[:] = chunk
        events += analyzer.feed(buffer)
    assert timeless(events + analyzer.flush()) == timeless(run([signal]))


@pytest.mark.parametrize("size", [0, 1, 7, 44, 45, 100])
def test_very_short_streams_end_quietly(size):
    assert not started(run([patient(1, 250)[-size:] if size else []], 250))


def test_a_flushed_analyzer_takes_no_more():
    analyzer = Analyzer(360)
    analyzer.flush()
    assert analyzer.flush() == []
    with pytest.raises(InputError, match="flushed"):
        analyzer.feed([0.0])


def test_every_public_name_exists():
    assert [getattr(monitor, name).__name__ for name in monitor.__all__ if name != "Event"] == [
        name for name in monitor.__all__ if name != "Event"
    ]
    assert not hasattr(monitor, "BeatFinder")
