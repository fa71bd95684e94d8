"""Real recordings through the whole analysis."""

import numpy as np
import pytest

from benchmarks.accuracy.bench import Bench
from benchmarks.alarms.icu import agrees
from benchmarks.alarms.running import analyse, episodes
from benchmarks.alarms.timing import ec13_rates
from replay.readers import open_recording
from tests.monitor.analysis.parts import Results


def events_of(data, record, start=0, stop=np.inf):
    recording = open_recording(str(data / record))
    signal, fs = recording.read(), recording.info.fs
    # Every fold has trained on most records of `mitdb`, so those get the shipped networks.
    unseen = "" if record.startswith("mitdb") else record
    return analyse(signal[round(start * fs) : round(min(stop * fs, len(signal)))], fs, unseen)


def test_a_capture_without_ecg_is_noise_and_no_arrhythmia(data):
    results = Results(events_of(data, "captures/ad8232_arduino_ms.csv"))
    assert results.names - {"low_signal"} == {"noise"}
    assert len(results.times("noise")) == 1


@pytest.mark.parametrize("record", ["mitdb/115", "captures/rpi_ads1115.txt"])
def test_a_readable_sinus_rhythm_is_quiet(data, record):
    assert not Results(events_of(data, record, 0, 300)).serious


@pytest.mark.parametrize(
    ("record", "start"), [("mitdb/116", 1330), ("mitdb/116", 1370), ("mitdb/208", 1350)]
)
def test_a_real_overload_is_not_asystole(data, record, start):
    assert "asystole" not in Results(events_of(data, record, start, start + 80)).names


def test_waves_of_conducted_beats_are_not_counted_as_vt(data):
    found = episodes(events_of(data, "mitdb/203", 0, 700), "vt")
    [start] = [episode.start for episode in found if episode.start > 200]
    assert 300 < start < 310


def test_a_beat_that_is_not_yet_detected_does_not_complete_a_vt(data):
    assert not episodes(events_of(data, "mitdb/221", 780, 860), "vt")


def test_real_vf_is_found_within_ten_seconds(data):
    [vf] = episodes(events_of(data, "cudb/cu01", 180, 260), "vf")
    assert 214 < 180 + vf.start < 224


def test_real_af_is_found(data):
    found = episodes(events_of(data, "mitdb/201", 0, 300), "af")
    assert sum(episode.stop - episode.start for episode in found) > 240


@pytest.mark.parametrize(
    ("record", "kind", "true"),
    [
        ("v714s", "Ventricular_Tachycardia", True),
        ("v797l", "Ventricular_Tachycardia", True),
        ("v638s", "Ventricular_Tachycardia", True),
        ("a776s", "Asystole", True),  # a tiny P wave half looks like a QRS complex
        ("b269l", "Bradycardia", True),
        ("t719l", "Tachycardia", True),
        ("a103l", "Asystole", False),
    ],
)
def test_bedside_alarms_are_judged_as_experts_judged_them(data, record, kind, true):
    assert agrees(events_of(data, f"icu-alarms/{record}"), kind) is true


@pytest.mark.parametrize(("name", "bpm"), [("3a", 80), ("3b", 60)])
def test_the_ec13_waveforms_read_their_rates(data, name, bpm):
    rates = ec13_rates(Bench(), name)
    assert bpm - 5 <= min(rates) <= max(rates) <= bpm + 5
